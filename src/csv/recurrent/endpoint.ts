import { basename, extname, resolve } from "node:path";
import * as z from "zod";
import type { Settings } from "../../config/settings.ts";
import { dateWriter } from "../../engine/reports/date-pattern.ts";
import { InvalidInput } from "../../model/errors.ts";
import { unknownName } from "../../model/nearest.ts";
import { parse } from "../../model/schema.ts";

// Sources and destinations are written as Apache Camel's file endpoints, as in `file:///dir?fileName=x.csv`.

export type EndpointSettings = Pick<Settings["transfer"], "folder" | "allowedEndpoints">;

const UNITS = ["d(?:ays?)?", "h(?:ours?)?", "m(?:in(?:ute)?s?)?", "s(?:ec(?:ond)?s?)?", "(?:ms)?"];
const DURATION = new RegExp(`^(?=.)${UNITS.map((unit) => `(?:(\\d+)${unit})?`).join("")}$`, "i");
const UNIT_MS = [86_400_000, 3_600_000, 60_000, 1000, 1];

/** Milliseconds, from a number of them or from text such as `2m30s`. */
export const durationSchema = z
  .union([z.string(), z.int()])
  .transform((given) => DURATION.exec(String(given).replaceAll(" ", "")))
  .refine((parts) => parts !== null, "expected a time such as 3s, 2m30s or 1h")
  .transform((parts) => UNIT_MS.reduce((sum, unit, index) => sum + Number(parts?.[index + 1] ?? 0) * unit, 0));

/** They tune Camel's locking and buffering, which have no counterpart here. */
const NO_EFFECT = /^(readLock\w*|autoCreate|bufferSize|maxMessagesPerPoll|temp(Prefix|FileName)|useFixedDelay)$/;

/** The folder, which counts from the transfer folder if it is relative, and the options. It is not yet confined. */
export function parseEndpoint<T>(
  given: unknown,
  options: z.ZodType<T> & { shape: object },
  settings: EndpointSettings,
  at: string,
): { directory: string; options: T } {
  const [, scheme = "", path = "", query = ""] =
    /^([a-z][\w+.-]*):(?:\/\/)?([^?]*)\??(.*)$/is.exec(parse(z.string(), given, at).trim()) ?? [];
  if (!scheme) throw new InvalidInput(`expected an address such as file://${settings.folder}?fileName=people.csv`, at);
  if (scheme.toLowerCase() !== "file") {
    throw new InvalidInput(`${scheme}:// is not supported; use file:// with a folder in ${settings.folder}`, at);
  }
  if (!settings.allowedEndpoints.includes("file")) {
    throw new InvalidInput("file:// is not among org.apache.unomi.router.config.allowedEndpoints", at);
  }
  const known = Object.keys(options.shape);
  const entries = query
    .split("&")
    .filter(Boolean)
    .map((pair) => /^(?:consumer\.)?([^=]*)=?(.*)$/s.exec(pair)?.slice(1).map(decode) ?? [])
    .filter(([name = ""]) => !NO_EFFECT.test(name));
  const unknown = entries.find(([name = ""]) => !known.includes(name))?.[0];
  if (unknown !== undefined) throw new InvalidInput(unknownName("option", unknown, known), at);
  const parsed = parse(options, Object.fromEntries(entries), at);
  return { directory: resolve(settings.folder, decode(path)), options: parsed };
}

/** Fills in `${date:now:PATTERN}`, in UTC, and the `${file:...}` forms of the name of a file that was read. */
export function expandName(template: string, now: number, file = ""): string {
  return template.replace(/\$(?:simple)?\{([^}]*)\}/g, (whole, expression: string) => {
    if (expression.startsWith("date:now:")) return dateWriter(expression.slice("date:now:".length))(now);
    if (file && /^file:(only)?name$/.test(expression)) return basename(file);
    if (file && /^file:(only)?name\.noext$/.test(expression)) return basename(file, extname(file));
    if (file && /^file:(name\.)?ext$/.test(expression)) return extname(file).slice(1);
    throw new InvalidInput(`${whole} is not supported in a file name`);
  });
}

function decode(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (escaped) => Buffer.from(escaped.replaceAll("%", ""), "hex").toString());
}

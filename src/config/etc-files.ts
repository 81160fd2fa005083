import { readFileSync } from "node:fs";
import { basename, dirname } from "node:path";
import mvelAllow from "../../etc/mvel-allow.json";
import mvelForbid from "../../etc/mvel-forbid.json";
import ognlAllow from "../../etc/ognl-allow.json";
import ognlForbid from "../../etc/ognl-forbid.json";
import users from "../../etc/users.properties" with { type: "text" };
import { messageOf, OperatorError } from "../model/errors.ts";
import { decodeText, decodeTextOrRefuse } from "../model/text.ts";

const asJson = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

/** The files of `etc/` that the binary carries, by name. `contextd init` writes them out. */
export const EMBEDDED_FILES: ReadonlyMap<string, string> = new Map<string, string>([
  ["mvel-allow.json", asJson(mvelAllow)],
  ["mvel-forbid.json", asJson(mvelForbid)],
  ["ognl-allow.json", asJson(ognlAllow)],
  ["ognl-forbid.json", asJson(ognlForbid)],
  ["users.properties", users],
]);

/** The text of a file that an operator saved, or nothing if there is none. Any other failure is an `OperatorError`. */
export function readTextFile(path: string): string | undefined {
  try {
    // In a property file, each value is judged by itself later.
    return (path.endsWith(".json") ? decodeTextOrRefuse : decodeText)(readFileSync(path));
  } catch (error) {
    if (hasCode(error, "ENOENT") || hasCode(error, "ENOTDIR")) return undefined;
    throw new OperatorError(`${path} cannot be read: ${messageOf(error)}`);
  }
}

/** As `readTextFile`, but a shipped file that is missing from the `etc` folder is read from the binary. */
export function readEtcFile(path: string, etc: string): string | undefined {
  return readTextFile(path) ?? (dirname(path) === etc ? EMBEDDED_FILES.get(basename(path)) : undefined);
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof Error && "code" in error && error.code === code;
}

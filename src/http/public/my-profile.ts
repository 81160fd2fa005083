import { toParameterText } from "../../actions/references.ts";
import { InvalidInput, NotFound } from "../../model/errors.ts";
import type { VisitorIds } from "../../model/ids.ts";
import { visitorMayName } from "../../model/ids.ts";
import type { Profile } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import { withoutProperties } from "../../model/ownership.ts";
import type { Handler } from "../request/route.ts";
import type { ProfileCookie } from "./profile-cookie.ts";
import { idsOpenTo } from "./visitor-ids.ts";

// `Bun.YAML` cannot serve: it writes neither the `---` nor the quotes that Unomi's download has.

interface Format {
  type: string;
  extension: string;
  write(properties: JsonObject, vertical: boolean): string | Promise<string>;
}

async function asYaml(properties: JsonObject): Promise<string> {
  const { stringify } = await import("yaml");
  return stringify(properties, { directives: true, defaultStringType: "QUOTE_DOUBLE", defaultKeyType: "PLAIN" });
}

async function asCsv(properties: JsonObject, vertical: boolean): Promise<string> {
  const { stringify } = await import("csv-stringify/sync");
  const cells = Object.entries(properties).map(([name, value]) => [name, toParameterText(value ?? "")]);
  const rows = vertical
    ? [["name", "value"], ...cells]
    : [cells.map(([name]) => name), cells.map(([, value]) => value)];
  return stringify(rows, { quoted: true, quoted_empty: true, escape_formulas: true });
}

const FORMATS = new Map<string, Format>([
  ["json", { type: "text/json", extension: "json", write: (properties) => JSON.stringify(properties, null, 2) }],
  ["csv", { type: "text/csv", extension: "csv", write: asCsv }],
  ["yaml", { type: "text/yaml", extension: "yml", write: asYaml }],
  ["text", { type: "text/plain", extension: "txt", write: asYaml }],
]);

export interface MyProfileDeps {
  cookie: ProfileCookie;
  offeredFormats: readonly string[];
  visitorIds(): VisitorIds;
  concealed(): readonly string[];
  findProfile(id: string): Promise<Profile | undefined>;
}

/** A visitor's download of their own properties, at `/client/myprofile/json` or `/client/myprofile.json`. */
export function myProfileRoute({ cookie, offeredFormats, visitorIds, concealed, findProfile }: MyProfileDeps): Handler {
  return async (request, call) => {
    const { path, query } = call;
    const name = /\/client\/myprofile[/.](\w+)$/.exec(path)?.[1];
    if (!name) throw new NotFound("the only download is /client/myprofile/FORMAT");
    const format = offeredFormats.includes(name) ? FORMATS.get(name) : undefined;
    if (!format) throw new InvalidInput(`the formats are ${offeredFormats.join(", ")}`);
    const id = cookie.read(request);
    const profile = id && visitorMayName(id, idsOpenTo(call, visitorIds())) ? await findProfile(id) : undefined;
    if (!profile) throw new NotFound("this browser has no profile here");
    const headers = {
      "content-type": `${format.type};charset=UTF-8`,
      "content-disposition": `attachment; filename="my-profile.${format.extension}"`,
      "cache-control": "no-store",
      "x-content-type-options": "nosniff",
    };
    const vertical = new URLSearchParams(query).has("vertical");
    return new Response(await format.write(withoutProperties(profile.properties, concealed()), vertical), { headers });
  };
}

import type { Json } from "../../model/json.ts";
import { parseActionPath, readActionPath } from "../../model/path.ts";
import { formatText } from "../ui/format.ts";
import { isUnfilled, objectOf } from "./edit.ts";
import { labelOf } from "./hints.ts";
import { type BuilderOptions, nameOfType } from "./options.ts";

/** The server names a fault by its path in the JSON that was `sent`. This names the builder's field instead. */
export function refusalInWords(reason: string, sent: Json | undefined, options: BuilderOptions): string {
  const [, written = "", complaint] = /^([a-z][\w.[\]]*): (.*)$/s.exec(reason) ?? [];
  const path = parseActionPath(written);
  const key = path.findLast((each) => !/^\d+$/.test(each));
  if (!key) return reason;
  const block = path.lastIndexOf("parameterValues");
  const typeId = block < 0 ? "" : formatText(objectOf(readActionPath(sent, path.slice(0, block))).type);
  const label = labelOf(typeId, key);
  if (!typeId) return `${label}: ${complaint}`;
  const name = nameOfType(options, typeId);
  if (!isUnfilled(readActionPath(sent, path))) return `“${label}” in “${name}”: ${complaint}`;
  return /conditions?$/i.test(key) ? `Add a condition to “${name}”.` : `Fill in “${label}” in “${name}”.`;
}

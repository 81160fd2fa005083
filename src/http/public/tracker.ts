import { NotFound } from "../../model/errors.ts";
import { getOwn } from "../../model/json.ts";
import type { CallInfo } from "../request/route.ts";
import type { StaticFile } from "./static-file.ts";
import { staticFile } from "./static-file.ts";

const HEADERS = { "content-type": "text/javascript;charset=UTF-8", "cache-control": "public, max-age=86400" };

let texts: Promise<Record<string, string>> | undefined;
const files = new Map<string, StaticFile>();

export async function serveTracker(request: Request, { path }: CallInfo): Promise<Response> {
  texts ??= import("./tracker-bundle.ts").then(({ bundleTrackers }) => bundleTrackers());
  const text = getOwn(await texts, path.slice("/tracker/".length));
  if (text === undefined) throw new NotFound("there is no such route");
  const file = files.get(path) ?? staticFile(text, HEADERS);
  files.set(path, file);
  return file(request);
}

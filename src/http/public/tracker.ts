import readable from "unomi-analytics/dist/unomi-tracker.js" with { type: "file" };
import minified from "unomi-analytics/dist/unomi-tracker.min.js" with { type: "file" };
import { NotFound } from "../../model/errors.ts";
import type { CallInfo } from "../request/route.ts";

/** Apache Unomi's own 1.x tracker, which the build embeds from its npm package. */
const FILES = new Map([
  ["/tracker/unomi-tracker.js", readable],
  ["/tracker/unomi-tracker.min.js", minified],
]);
const HEADERS = { "content-type": "text/javascript;charset=UTF-8", "cache-control": "public, max-age=86400" };

export function serveTracker(_request: Request, { path }: CallInfo): Response {
  const file = FILES.get(path);
  if (!file) throw new NotFound("there is no such route");
  return new Response(Bun.file(new URL(file, import.meta.url)), { headers: HEADERS });
}

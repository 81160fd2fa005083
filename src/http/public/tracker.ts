import readable from "unomi-analytics/dist/unomi-tracker.js" with { type: "file" };
import minified from "unomi-analytics/dist/unomi-tracker.min.js" with { type: "file" };
import type { Handler } from "../access.ts";

function script(path: string): Handler {
  const headers = { "content-type": "text/javascript;charset=UTF-8", "cache-control": "public, max-age=86400" };
  return () => new Response(Bun.file(new URL(path, import.meta.url)), { headers });
}

/** Apache Unomi's own 1.x tracker, which the build embeds from its npm package. */
export const trackerRoutes: Record<string, Handler> = {
  "/tracker/unomi-tracker.js": script(readable),
  "/tracker/unomi-tracker.min.js": script(minified),
};

/** `site` is called by pages of any origin; `console` only by the server's own. */
export type PublicKind = "site" | "console";

const VISIT_PATHS = ["/context.json", "/context.js", "/eventcollector"];
const SITE_PATHS = new Set([...VISIT_PATHS, ...VISIT_PATHS.map((path) => `/cxs${path}`), "/health"]);
const SITE_FOLDERS = ["/client/", "/cxs/client/", "/tracker/"];
const CONSOLE_PATHS = new Set(["/", "/console", "/favicon.ico"]);
const PUBLIC_METHODS = new Set(["GET", "HEAD", "POST", "OPTIONS"]);

/** The whole list of what needs no credentials. Takes a canonical path in its encoded form. */
export function publicKindOf(method: string, path: string): PublicKind | undefined {
  if (!PUBLIC_METHODS.has(method)) return undefined;
  if (SITE_PATHS.has(path)) return "site";
  // Decoded, a hidden separator would lead out of the folder that was judged.
  if (/%2F|%5C|%00/.test(path)) return undefined;
  if (SITE_FOLDERS.some((folder) => path.startsWith(folder))) return "site";
  return CONSOLE_PATHS.has(path) || path.startsWith("/console/") ? "console" : undefined;
}

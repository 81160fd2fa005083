import { NotFound } from "../../model/errors.ts";
import { HttpError } from "../request/errors.ts";
import type { CallInfo } from "../request/route.ts";
import type { StaticFile } from "./static-file.ts";
import { staticFile } from "./static-file.ts";

const PAGE = "index.html";
const ASSETS = "/console/assets/";

/** Only the console's own files load, and with Trusted Types required, no text can be parsed as markup. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

let files: Promise<Map<string, StaticFile>> | undefined;

/** Answers `/`, the console's assets, and every view's address with the one page. */
export async function serveConsole(request: Request, { path }: CallInfo): Promise<Response> {
  if (path === "/favicon.ico") throw new NotFound("there is no such route");
  if (request.method === "POST") throw new HttpError(405, "The console's files take GET.", { allow: "GET, HEAD" });
  if (path === "/") return new Response(null, { status: 302, headers: { location: "/console" } });
  files ??= loadFiles();
  const file = (await files).get(path.startsWith(ASSETS) ? path.slice(ASSETS.length) : PAGE);
  if (!file) throw new NotFound("the console has no such file");
  return file(request);
}

async function loadFiles(): Promise<Map<string, StaticFile>> {
  const { bundleConsole } = await import("./console-bundle.ts");
  const texts = Object.entries(await bundleConsole());
  return new Map(texts.map(([name, text]) => [name, staticFile(text, headersOf(name))]));
}

function headersOf(name: string): Record<string, string> {
  return {
    "content-type": Bun.file(name).type,
    // An asset's name holds a hash of its content.
    "cache-control": name === PAGE ? "no-cache" : "public, max-age=31536000, immutable",
    "content-security-policy": POLICY,
    "cross-origin-opener-policy": "same-origin",
    "referrer-policy": "same-origin",
  };
}

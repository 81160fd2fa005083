import { HttpError } from "../request/errors.ts";

const PREFLIGHT_SECONDS = "7200";

/** Trackers send the profile cookie, and browsers allow that only when the origin is named. */
export function shareWith(origin: string, response: Response): void {
  response.headers.set("access-control-allow-origin", origin);
  response.headers.set("access-control-allow-credentials", "true");
  if (response.headers.has("x-contextd-warning"))
    response.headers.set("access-control-expose-headers", "x-contextd-warning");
}

/** Allows nothing until `shareWith` names the origin. */
export function preflight(request: Request): Response {
  const headers = {
    allow: "GET, POST, OPTIONS",
    "access-control-allow-methods": "GET, POST, OPTIONS",
    "access-control-allow-headers": request.headers.get("access-control-request-headers") ?? "content-type",
    "access-control-max-age": PREFLIGHT_SECONDS,
  };
  // Unomi answers a browser's preflight with 200, and any other OPTIONS with 204.
  return new Response(null, { status: request.headers.has("access-control-request-method") ? 200 : 204, headers });
}

/**
 * CORS does not apply to a script element, so the page is known only by what the browser says of it. Throws for a
 * foreign page, and returns false where the request names none, as a page can arrange.
 */
export function checkEmbeddingPage({ headers }: Request, isAllowedOrigin: (origin: string) => boolean): boolean {
  const page = URL.parse(headers.get("origin") ?? headers.get("referer") ?? "");
  if (page && isAllowedOrigin(page.origin)) return true;
  const site = headers.get("sec-fetch-site");
  const isForeign = site === null ? page !== null && page.host !== headers.get("host") : site.endsWith("-site");
  if (isForeign) throw new HttpError(403, "This page may not read the context (contextd.http.allowedOrigins).");
  return false;
}

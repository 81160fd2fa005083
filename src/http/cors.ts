const PREFLIGHT_SECONDS = "7200";

/** Trackers send the profile cookie, and browsers allow that only when the origin is named. */
export function shareWith(origin: string, response: Response): void {
  response.headers.set("access-control-allow-origin", origin);
  response.headers.set("access-control-allow-credentials", "true");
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

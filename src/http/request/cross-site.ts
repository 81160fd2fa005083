export const CROSS_SITE_REFUSAL = "A page of another site may not call admin routes.";

export function isRead(method: string): boolean {
  return method === "GET" || method === "HEAD";
}

/**
 * Whether a browser may have sent this admin call for another site's page. It would add cached Basic credentials
 * unasked, and `SameSite` does not keep the session cookie from a sibling domain or another port.
 */
export function isCrossSite({ method, headers }: Request, changes: boolean): boolean {
  const reads = isRead(method);
  const harmless = reads && !changes;
  const site = headers.get("sec-fetch-site");
  // `none` is the address bar, but also a link in a mail, and wherever that redirects to.
  if (site !== null) return site !== "same-origin" && !(site === "none" && harmless);
  if (harmless) return false;

  // Over plain HTTP, browsers say less.
  const page = headers.get("origin") ?? headers.get("referer");
  if (page !== null) {
    const host = URL.parse(page)?.host;
    return !host || (host !== headers.get("host")?.toLowerCase() && host !== headers.get("x-forwarded-host"));
  }
  // Every browser names the origin of a POST, but a page can withhold it from a GET.
  return reads && headers.get("user-agent")?.startsWith("Mozilla/") === true;
}

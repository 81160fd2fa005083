/** Unomi's API changes things on these GET routes. */
const CHANGING_READS = /^\/cxs\/(cluster\/purge\/.*|\w+\/resetQueries)$/;
/** These POST routes only carry a question in their body. */
const QUESTIONS =
  /^\/cxs\/(query\/.*|explain(\/.*)?|.*\/(search|search\/sessions|query|query\/detailed)|goals\/.*\/report)$/;

/** Whether an admin call may change something. In doubt it may. */
export function changesState(method: string, path: string): boolean {
  if (method === "GET" || method === "HEAD") return CHANGING_READS.test(path);
  return method !== "OPTIONS" && !(method === "POST" && QUESTIONS.test(path));
}

/**
 * Whether a browser may have sent this admin call for another site's page. It would add cached Basic credentials
 * unasked, and `SameSite` does not keep the session cookie from a sibling domain or another port.
 */
export function isCrossSite({ method, headers }: Request, path: string): boolean {
  const reads = method === "GET" || method === "HEAD";
  const harmless = reads && !changesState(method, path);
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

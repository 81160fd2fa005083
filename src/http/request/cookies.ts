// `Bun.CookieMap` cannot serve: it keeps the quotes that servlets write, and an empty cookie hides a later full one.

/** The first value of a cookie that is not empty, without its quotes. */
export function readCookie(request: Request, name: string): string | undefined {
  const header = request.headers.get("cookie") ?? "";
  for (let start = 0; start < header.length; ) {
    const semicolon = header.indexOf(";", start);
    const end = semicolon < 0 ? header.length : semicolon;
    const pair = header.slice(start, end).trim();
    if (pair.startsWith(name) && pair[name.length] === "=") {
      const value = pair.slice(name.length + 1);
      const bare = value.startsWith('"') && value.endsWith('"') ? value.slice(1, -1) : value;
      if (bare) return bare;
    }
    start = end + 1;
  }
  return undefined;
}

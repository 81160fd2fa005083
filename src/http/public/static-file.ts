export type StaticFile = (request: Request) => Response;

const TAKES_GZIP = /\bgzip\b(?!;q=0(\.0*)?\s*(,|$))/;

/** Serves a text compressed, or says that the browser's copy is still good. */
export function staticFile(text: string, own: Record<string, string>): StaticFile {
  const gzipped = Bun.gzipSync(text, { level: 9 });
  const etag = `W/"${Bun.hash.xxHash64(text).toString(36)}"`;
  const headers = { ...own, etag, vary: "Accept-Encoding", "x-content-type-options": "nosniff" };
  return (request) => {
    if (request.headers.get("if-none-match")?.includes(etag)) return new Response(null, { status: 304, headers });
    if (!TAKES_GZIP.test(request.headers.get("accept-encoding") ?? "")) return new Response(text, { headers });
    return new Response(gzipped, { headers: { ...headers, "content-encoding": "gzip" } });
  };
}

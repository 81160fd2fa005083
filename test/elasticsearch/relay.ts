import { IS_SECURED, SERVER } from "./cluster.ts";

type Relayed = { path: string; body: string; authorization: string | null };

/** Decides what becomes of a request. `pass` hands it to the real server and gives its answer. */
export type Meddler = (request: Relayed, pass: () => Promise<Response>) => Promise<Response>;

export const LOST = () => new Response("", { status: 504 });

/** The network between one node and the test server, which a test can cut or meddle with. */
export function relay() {
  const tls = IS_SECURED ? { ca: Bun.file(SERVER.CONTEXTD_ELASTICSEARCH_CA_FILE) } : undefined;
  let meddler: Meddler | undefined;
  const listen = (port: number) =>
    Bun.serve({
      hostname: "127.0.0.1",
      port,
      idleTimeout: 0,
      async fetch(request) {
        const { pathname: path, search } = new URL(request.url);
        const body = await request.text();
        const headers = [...request.headers].filter(([name]) => ["authorization", "content-type"].includes(name));
        const pass = async () => {
          const url = `${IS_SECURED ? "https" : "http"}://${SERVER.UNOMI_ELASTICSEARCH_ADDRESSES}${path}${search}`;
          const answer = await fetch(url, { method: request.method, headers, body: body || undefined, tls });
          return Response.json(await answer.json(), { status: answer.status });
        };
        return meddler ? meddler({ path, body, authorization: request.headers.get("authorization") }, pass) : pass();
      },
    });
  let server = listen(0);
  const { port } = server;
  return {
    env: { UNOMI_ELASTICSEARCH_ADDRESSES: `http://127.0.0.1:${port}` },
    meddle(next?: Meddler) {
      meddler = next;
    },
    cut: () => void server.stop(true),
    mend() {
      server.stop(true);
      meddler = undefined;
      server = listen(port);
    },
    [Symbol.dispose]: () => void server.stop(true),
  };
}

/** Whether this is a bulk request that writes to `profiles`, `sessions` or `events`. */
export const writes = ({ path, body }: Relayed, index: string) => path === "/_bulk" && body.includes(`.${index}-`);

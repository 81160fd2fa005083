import { Webhook } from "standardwebhooks";

export const SECRET = `whsec_${btoa("a secret of twenty-four bytes")}`;

/** A webhook's receiver on loopback. It keeps what it has answered with 2xx, and refuses a bad signature. */
export function receiver(answer: (payload) => Response | undefined | Promise<Response | undefined> = () => undefined) {
  const [taken, tried] = [[], []];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 0,
    error: () => refusal(401),
    async fetch(request) {
      const payload = new Webhook(SECRET).verify(await request.text(), Object.fromEntries(request.headers));
      const delivery = { id: request.headers.get("webhook-id"), path: new URL(request.url).pathname, ...payload };
      tried.push(delivery);
      const response = (await answer(delivery)) ?? new Response("ok");
      if (response.ok) taken.push(delivery);
      return response;
    },
  });
  const webhook = (id: string, condition: object, more = {}) => ({
    metadata: { id },
    url: `${server.url}${id}`,
    secret: SECRET,
    condition,
    ...more,
  });
  return { taken, tried, webhook, [Symbol.dispose]: () => void server.stop(true) };
}

export const refusal = (status = 500, headers = {}) => new Response("no", { status, headers });

import { describe, expect, test } from "bun:test";
import { once } from "node:events";
import { connect as connectPlainly } from "node:net";
import { connect as connectSecurely } from "node:tls";
import { bodyLimits, readChunks, readJson } from "../../../src/http/request/body.ts";
import type { Handler } from "../../../src/http/request/route.ts";
import { listen } from "../../../src/http/server/listeners.ts";
import { testAccessControl } from "../../support/access-control.ts";
import { ADMIN, freePorts } from "../../support/binary.ts";
import { testSettings } from "../../support/settings.ts";
import { until } from "../../support/until.ts";

const limits = bodyLimits(testSettings().http.limits);
const echoJson: Handler = async (request) => Response.json((await readJson(request, limits.public)) ?? null);

function envOf([port, securePort] = freePorts(2)) {
  return { CONTEXTD_HOST: "127.0.0.1", UNOMI_HTTP_PORT: `${port}`, UNOMI_SECURE_HTTP_PORT: `${securePort}` };
}

describe.each(["http", "https"])("over %s", (scheme) => {
  async function start(routes?: Handler) {
    const parts = testAccessControl({ routes, env: envOf() });
    const listeners = await listen(parts);
    const port = (scheme === "http" ? listeners.port : listeners.securePort) ?? 0;
    const tls = { rejectUnauthorized: false };
    return {
      ...parts,
      ...listeners,
      fetch: (path: string, init?: RequestInit) => fetch(`${scheme}://127.0.0.1:${port}${path}`, { ...init, tls }),
      open(text: string) {
        const to = { host: "127.0.0.1", port };
        const socket = scheme === "http" ? connectPlainly(to) : connectSecurely({ ...to, ...tls });
        const client = { socket, received: "" };
        socket.on("error", () => {}).on("data", (data) => (client.received += data));
        socket.write(text);
        return client;
      },
      [Symbol.asyncDispose]: listeners.stop,
    };
  }

  test("a router learns the scheme, the address and the user", async () => {
    await using server = await start();
    const answer = await (await server.fetch("/cxs/rules/?a=%20", { headers: ADMIN })).json();
    const url = "http://localhost/cxs/rules?a=%20";
    expect(answer).toMatchObject({ url, user: "karaf", visitor: "127.0.0.1", secure: scheme === "https" });
  });

  test.each([
    "GET /cxs/rules HTTP/1.0",
    "GET /cxs/rules HTTP/1.1\r\nHost: x/health?",
    "GET http://x/cxs/rules HTTP/1.1\r\nHost: x",
  ])("%j is judged by its path", async (head) => {
    await using server = await start();
    const client = server.open(`${head}\r\n\r\n`);
    await until(() => client.received !== "");
    expect(client.received).toMatch(/^HTTP\/1.\d 401/);
  });

  test("a chunked body is refused as it passes the limit, before it ends", async () => {
    await using server = await start(echoJson);
    const chunk = `${(50_001).toString(16)}\r\n${" ".repeat(50_001)}\r\n`;
    const client = server.open(
      `POST /context.json HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n${chunk.repeat(4)}`,
    );
    await until(() => client.received.includes("}"));
    expect(client.received).toStartWith("HTTP/1.1 400");
    expect(client.received).toContain("larger than 200000 bytes (org.apache.unomi.public.post.request.bytes.limit)");
    client.socket.destroy();
  });

  test("a body at the limit passes, and a connection goes on after one that is past it", async () => {
    await using server = await start(echoJson);
    const post = (size: number) =>
      `POST /context.json HTTP/1.1\r\nHost: a\r\nContent-Length: ${size}\r\n\r\n${"7".padEnd(size)}`;
    const client = server.open(post(200_001));
    await until(() => client.received.includes("larger than"));
    client.socket.write(post(200_000));
    await until(() => client.received.includes("HTTP/1.1 200"));
    expect(client.received).toStartWith("HTTP/1.1 400");
  });

  test("an upload reaches its route while it is still being sent, and a cut one is no server failure", async () => {
    let received = 0;
    await using server = await start(async (request) => {
      for await (const chunk of readChunks(request, limits.upload)) received += chunk.length;
      return new Response();
    });
    const head = `POST /cxs/upload HTTP/1.1\r\nHost: localhost\r\nAuthorization: ${ADMIN.authorization}`;
    const client = server.open(`${head}\r\nContent-Length: 900000000\r\n\r\n${"x".repeat(100_000)}`);
    await until(() => received === 100_000);
    client.socket.destroy();
    await until(() => server.metrics.read("admin_requests_total") === 1);
    expect(server.audit()).toMatchObject([{ action: "admin-change", status: 400 }]);
  });

  function eventStream() {
    const state = { cancelled: false };
    const routes: Handler = () => {
      const stream = new ReadableStream({
        start: (controller) => controller.enqueue("data: 1\n\n"),
        cancel() {
          state.cancelled = true;
        },
      });
      return new Response(stream, { headers: { "content-type": "text/event-stream" } });
    };
    return { state, routes };
  }

  test("an event stream is cancelled when its client leaves", async () => {
    const { state, routes } = eventStream();
    await using server = await start(routes);
    const client = server.open(
      `GET /cxs/live HTTP/1.1\r\nHost: localhost\r\nAuthorization: ${ADMIN.authorization}\r\n\r\n`,
    );
    await until(() => client.received.includes("data: 1"));
    expect(state.cancelled).toBe(false);
    client.socket.destroy();
    await until(() => state.cancelled);
  });

  test("stopping answers the request under way, ends event streams, and accepts nothing new", async () => {
    const [entered, release] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
    const { routes } = eventStream();
    const server = await start(async (request, access) => {
      if (access.user) return routes(request, access);
      entered.resolve();
      await release.promise;
      return new Response("done");
    });
    const stream = await server.fetch("/cxs/live", { headers: ADMIN });
    const visit = server.fetch("/context.json");
    await entered.promise;
    const stopped = server.stop();
    expect(await stream.text()).toBe("data: 1\n\n");
    await once(server.open("").socket, "error");
    release.resolve();
    expect(await (await visit).text()).toBe("done");
    await stopped;
  });
});

test.each([
  [0, "org.osgi.service.http.port is"],
  [1, "org.osgi.service.http.port.secure is"],
])("a port in use names its setting, and leaves the other port free", async (index, setting) => {
  const ports = freePorts(2);
  const parts = testAccessControl({ env: envOf(ports) });
  const taken = Bun.listen({ hostname: "127.0.0.1", port: ports[index] ?? 0, socket: { data() {} } });
  await expect(listen(parts)).rejects.toThrow(`${setting} "${ports[index]}", but that port is in use`);
  taken.stop(true);
  await (await listen(parts)).stop();
});

test("HTTPS can be turned off", async () => {
  const listeners = await listen(
    testAccessControl({ env: envOf(), properties: { "org.osgi.service.http.secure.enabled": false } }),
  );
  expect(listeners.securePort).toBeUndefined();
  await listeners.stop();
});

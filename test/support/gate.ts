import { existsSync, readFileSync } from "node:fs";
import type { Handler } from "../../src/http/access.ts";
import { createGate } from "../../src/http/gate.ts";
import { createSecurity } from "../../src/security/security.ts";
import { testLog, testMetrics } from "./log.ts";
import { type Setup, testSettings } from "./settings.ts";

export const basic = (user: string, password: string) => ({
  authorization: `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`,
});

export function readAudit(file: string): Record<string, unknown>[] {
  const lines = existsSync(file) ? readFileSync(file, "utf8").trimEnd().split("\n") : [];
  return lines.map((line) => JSON.parse(line));
}

/** Answers with what the gate passed on. `?send=` asks whether an event type may be sent. */
const echo =
  (router: string): Handler =>
  (request, access) => {
    const query = new URLSearchParams(access.query);
    const { path, user, peer, secure } = access;
    const visitor = access.visitorAddress(query.get("remoteAddr") ?? undefined);
    const sent = query.getAll("send").filter((type) => access.maySend(type));
    return Response.json({ router, url: request.url, path, user, peer, secure, visitor, sent });
  };

export interface Call {
  method?: string;
  headers?: Record<string, string>;
  body?: string;
  /** The socket's address. No socket is opened, so it can be any. */
  from?: string;
  encrypted?: boolean;
}

/** The real gate and security room, before routers that echo. */
export function testGate(setup: Setup & { routes?: Handler } = {}) {
  const settings = testSettings(setup);
  const [log, metrics, time] = [testLog(), testMetrics(), { now: Date.now() }];
  const clock = () => time.now;
  const security = createSecurity({ settings, log, metrics, clock });
  const [publicRoutes, adminRoutes] = [setup.routes ?? echo("public"), setup.routes ?? echo("admin")];
  const gate = createGate({ security, log, metrics, clock, publicRoutes, adminRoutes });

  async function call(path: string, { from = "127.0.0.1", encrypted = false, headers, ...init }: Call = {}) {
    const request = new Request(`http://localhost${path}`, { ...init, headers: { host: "localhost", ...headers } });
    const closing = new AbortController().signal;
    const response = await gate(request, { encrypted, closing, addressOf: () => from, setPatience() {} });
    const text = await response.text();
    return { status: response.status, headers: response.headers, body: text ? JSON.parse(text) : undefined };
  }

  return { settings, log, metrics, time, security, gate, call, audit: () => readAudit(settings.logs.auditFile) };
}

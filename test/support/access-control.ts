import { existsSync, readFileSync } from "node:fs";
import { createAccessControl } from "../../src/http/access/access-control.ts";
import { adminApi, adminRoutes } from "../../src/http/admin/api.ts";
import { publicRoutes } from "../../src/http/public/routes.ts";
import type { Handler } from "../../src/http/request/route.ts";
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

/** Answers with what access control passed on. `?send=` asks whether an event type may be sent. */
const echo =
  (router: string): Handler =>
  (request, access) => {
    const query = new URLSearchParams(access.query);
    const { path, user, peer, secure } = access;
    const visitor = access.visitorAddress(query.get("remoteAddr") ?? undefined);
    const sent = query.getAll("send").filter((type) => access.maySend(type));
    return Response.json({ router, url: request.url, path, user, peer, secure, visitor, sent });
  };

/** Stands for whatever the real routes need. They are only asked for their declarations. */
const anything = new Proxy(() => {}, {
  get: (_, name) => (name === "then" ? undefined : name === Symbol.toPrimitive ? () => 1 : anything),
  apply: () => anything,
});
const PUBLIC = publicRoutes(anything);
const admin = adminRoutes(anything);
export const ADMIN_ROUTES = adminApi(anything).routes;

export interface Call {
  method?: string;
  headers?: Record<string, string>;
  body?: string;
  /** The socket's address. No socket is opened, so it can be any. */
  from?: string;
  encrypted?: boolean;
}

/** The real access control and route policies, before handlers that echo. */
export function testAccessControl(setup: Setup & { routes?: Handler } = {}) {
  const settings = testSettings(setup);
  const [log, metrics, time] = [testLog(), testMetrics(), { now: Date.now() }];
  const clock = () => time.now;
  const security = createSecurity({ settings, log, metrics, clock });
  const handle = createAccessControl({
    security,
    log,
    metrics,
    clock,
    publicRoutes: PUBLIC.map((route) => ({ ...route, handle: setup.routes ?? echo("public") })),
    async adminRoutes(request, call) {
      const found = await admin(new Request(request.url, { method: request.method }), call);
      return found.status === 403 ? found : (setup.routes ?? echo("admin"))(request, call);
    },
  });

  async function call(path: string, { from = "127.0.0.1", encrypted = false, headers, ...init }: Call = {}) {
    const request = new Request(`http://localhost${path}`, { ...init, headers: { host: "localhost", ...headers } });
    const closing = new AbortController().signal;
    const response = await handle(request, { encrypted, closing, addressOf: () => from, setUnlimitedTime() {} });
    const text = await response.text();
    return { status: response.status, headers: response.headers, body: text ? JSON.parse(text) : undefined };
  }

  return { settings, log, metrics, time, security, handle, call, audit: () => readAudit(settings.logs.auditFile) };
}

import { type App, startApp } from "../../src/app.ts";
import { loadSettings } from "../../src/config/settings.ts";
import { DAY_MS } from "../../src/model/time.ts";
import { freePorts } from "./binary.ts";
import { testLog } from "./log.ts";
import { filesOf, type Setup, scratchHome } from "./settings.ts";

export const PEER = { "x-unomi-peer": "670c26d1cc413346c3b2fd9ce65dab41" };
const START = Date.parse("2026-03-10T12:00:00Z");

/** The whole server in this process, on loopback, with a clock that only the test moves unless `realTime` is set. */
export async function testApp(setup: Setup & { realTime?: boolean } = {}) {
  const home = scratchHome(filesOf(setup));
  const [port, securePort, sshPort] = await freePorts(3);
  const env = {
    CONTEXTD_HOST: "127.0.0.1",
    UNOMI_HTTP_PORT: String(port),
    UNOMI_SHELL_SSHPORT: String(sshPort),
    UNOMI_SECURE_HTTP_PORT: String(securePort),
    ...setup.env,
  };
  const reloadSettings = () => loadSettings({ home, env });
  const log = testLog();
  let now = START;
  const clock = setup.realTime ? Date.now : () => now;
  const start = () => startApp({ settings: reloadSettings(), reloadSettings, clock, log });
  let app: App = await start();

  async function send(method: string, path: string, body?: unknown, headers = {}) {
    const text = typeof body === "string" ? body : JSON.stringify(body);
    const response = await fetch(app.url + path, { method, body: text, headers, keepalive: false });
    const answer = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return {
      status: response.status,
      headers: response.headers,
      body: isJson ? JSON.parse(answer) : answer || undefined,
    };
  }

  const asAdmin = (path: string, body?: unknown, method = body === undefined ? "GET" : "POST") =>
    send(method, `/cxs${path}`, body, { authorization: `Basic ${btoa("karaf:karaf")}` });

  async function succeeding(answering: ReturnType<typeof send>) {
    const { status, body } = await answering;
    if (status >= 300) throw new Error(`${status} ${JSON.stringify(body)}`);
    return body;
  }

  return {
    home,
    port,
    sshPort,
    log,
    clock,
    send,
    /** The whole answer of an admin route, whose path is given without `/cxs`. */
    asAdmin,
    /** The body of an admin route's answer, which must be a success. */
    admin: (path: string, body?: unknown, method?: string) => succeeding(asAdmin(path, body, method)),
    /** A context request from a peer, in the session `<profileId>-session` unless `more` names another. */
    visit(profileId: string, events: object[] = [], more = {}) {
      const asked = { requiredProfileProperties: ["*"], requireSegments: true, requireScores: true };
      const body = { profileId, sessionId: `${profileId}-session`, events, ...asked, ...more };
      return succeeding(send("POST", "/context.json", body, PEER));
    },
    get url() {
      return app.url;
    },
    get engine() {
      return app.engine;
    },
    get store() {
      return app.store;
    },
    passDays(days: number) {
      now += days * DAY_MS;
    },
    async restart() {
      await app.stop();
      app = await start();
    },
    stop: () => app.stop(),
    [Symbol.asyncDispose]: () => app.stop(),
  };
}

export type TestApp = Awaited<ReturnType<typeof testApp>>;

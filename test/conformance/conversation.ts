import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { isMap, Resemblance, timeFrom } from "./resemblance.ts";

const OPEN_TO_ALL = /^\/(cxs\/)?(context\.js|eventcollector|client\/|tracker\/|health)/;
const SAVES_A_DEFINITION =
  /^POST (\/cxs\/(rules|segments|scoring|goals|campaigns|lists|definitions\/\w+|profiles\/properties))\/?$/;
const RETRY_MS = 5000;

function valueAt(value, [step, ...rest]: string[]) {
  if (step === undefined || step === "") return value ?? null;
  if (value === null || typeof value !== "object") return null;
  return step === "*" ? Object.values(value).map((each) => valueAt(each, rest)) : valueAt(value[step], rest);
}

function bodyOf(source: string) {
  try {
    return JSON.parse(/^var cxs = (.*);$/m.exec(source)?.[1] ?? (source || "null"));
  } catch {
    return source;
  }
}

function headerOf(headers, name: string) {
  const value = headers[name]?.toString();
  if (name === "content-type") return value?.split(";")[0];
  if (name !== "set-cookie" || !value) return value;
  const attributes = value.split(/; */).map((attribute) => attribute.split("="));
  return Object.fromEntries(attributes.map(([key, content = true]) => [key.toLowerCase(), content]));
}

/** One run of one scenario against a server on this machine. */
export class Conversation {
  private readonly now = Date.now();
  private readonly variables = new Map([["run", `r${crypto.randomUUID().slice(0, 8)}`]]);
  private readonly definitions = new Set<string>();
  private ids = new Map<string, string>();

  constructor(private readonly port: number) {}

  /** Gives what is wrong with the answer to a step. */
  async play(written): Promise<string[]> {
    const deadline = Date.now() + (written.eventually ? RETRY_MS : 0);
    for (;;) {
      const answer = await this.send(this.filled(written));
      // The expectation may name a variable that this very answer has set.
      const faults = this.judge(this.filled(written), answer);
      if (faults.length === 0 || Date.now() >= deadline) return faults;
      await Bun.sleep(50);
    }
  }

  async removeDefinitions() {
    for (const path of [...this.definitions].reverse()) await this.send({ request: `DELETE ${path}` });
  }

  private filled(value) {
    if (Array.isArray(value)) return value.map((each) => this.filled(each));
    if (isMap(value)) return Object.fromEntries(Object.entries(value).map((entry) => this.filled(entry)));
    if (typeof value !== "string") return value;
    return value.replace(/\{\{(ms:)?([\w+-]+)\}\}/g, (whole, inMilliseconds, name) => {
      const time = timeFrom(this.now, name);
      if (!time) return this.variables.get(name) ?? whole;
      return inMilliseconds ? time : `${new Date(time).toISOString().slice(0, 19)}Z`;
    });
  }

  private async send(step) {
    const [method, target] = step.request.split(" ");
    const caller = step.as ?? (OPEN_TO_ALL.test(target) ? "nobody" : "admin");
    const body = typeof step.body === "string" ? step.body : JSON.stringify(step.body);
    const headers = {};
    if (body !== undefined)
      Object.assign(headers, { "content-type": "application/json", "content-length": Buffer.byteLength(body) });
    if (caller === "admin") headers.authorization = `Basic ${btoa("karaf:karaf")}`;
    if (this.variables.has(caller)) headers.cookie = `context-profile-id=${this.variables.get(caller)}`;
    const payload = step.payload && `payload=${encodeURIComponent(JSON.stringify(step.payload))}`;
    const path = payload ? `${target}${target.includes("?") ? "&" : "?"}${payload}` : target;

    const address = {
      host: "127.0.0.1",
      port: this.port,
      localAddress: step.from,
      agent: step.from ? false : undefined,
    };
    const outgoing = request({ ...address, method, path, headers: { ...headers, ...step.headers } }).end(body);
    const [incoming] = await once(outgoing, "response");
    const answer = { status: incoming.statusCode, headers: incoming.headers, body: bodyOf(await text(incoming)) };

    const profileId = headerOf(answer.headers, "set-cookie")?.["context-profile-id"];
    if (profileId && caller !== "admin" && caller !== "nobody") this.variables.set(caller, profileId);
    for (const [name, from] of Object.entries(step.save ?? {}))
      this.variables.set(name, valueAt(answer.body, from.split(".")));
    const collection = SAVES_A_DEFINITION.exec(step.request)?.[1];
    const id = step.body?.metadata?.id;
    if (collection && id) this.definitions.add(`${collection}/${encodeURIComponent(id)}`);
    return answer;
  }

  private judge(step, { status, headers, body }) {
    const { expect: expected, pick, pickHeaders = [] } = step;
    if (![expected.status].flat().includes(status))
      return [`expected ${expected.status}, got ${status} ${JSON.stringify(body)}`];
    const resemblance = new Resemblance(this.now, new Map(this.ids), step);
    const picked = pick ? Object.fromEntries(pick.map((path) => [path, valueAt(body, path.split("."))])) : body;
    const pickedHeaders = Object.fromEntries(pickHeaders.map((name) => [name, headerOf(headers, name)]));
    const faults = [
      ...("body" in expected ? resemblance.faults(expected.body, status < 400 ? picked : null) : []),
      ...resemblance.faults(expected.headers ?? {}, expected.headers ? pickedHeaders : {}, "headers"),
    ];
    if (faults.length === 0) this.ids = resemblance.ids;
    return faults;
  }
}

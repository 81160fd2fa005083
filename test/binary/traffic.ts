import { expect } from "bun:test";
import type { Server } from "../support/binary.ts";
import { increment, on, rule } from "../support/definitions.ts";

const PEER = { "x-unomi-peer": "670c26d1cc413346c3b2fd9ce65dab41" };

export const countingRule = rule("count-views", on("view"), increment("views"));

/** The body of an admin route's answer, which must be a success. */
export async function ask(server: Server, path: string, body?: unknown) {
  const response = await server.admin(`/cxs${path}`, body);
  const text = await response.text();
  if (!response.ok) throw new Error(`${path}: ${response.status} ${text}`);
  return text ? JSON.parse(text) : undefined;
}

export async function everything(server: Server, kind: "profiles" | "events" | "sessions", condition?: object) {
  const path = kind === "sessions" ? "/profiles/search/sessions" : `/${kind}/search`;
  return (await ask(server, path, { condition, limit: -1 })).list;
}

/** Undefined if no answer came. */
export async function visit(server: Server, profileId: string, event: object) {
  const body = JSON.stringify({ profileId, sessionId: `${profileId}-session`, events: [event] });
  try {
    const response = await fetch(`${server.url}/context.json`, { method: "POST", body, headers: PEER });
    return { status: response.status, headers: response.headers, text: await response.text() };
  } catch {
    return undefined;
  }
}

/** Sends numbered views, and remembers what the server said of each. */
export class Views {
  readonly acknowledged: number[] = [];
  readonly refused: number[] = [];
  private sent = 0;

  async send(server: Server, profileId: string, filler = "") {
    const serial = ++this.sent;
    const answer = await visit(server, profileId, { eventType: "view", properties: { serial, filler } });
    if (answer) (answer.status === 200 ? this.acknowledged : this.refused).push(serial);
    return answer;
  }

  /** Every acknowledged view is there once, no refused one is, and each profile has counted just its stored views. */
  async expectStored(server: Server, acknowledged = this.acknowledged) {
    const events = await everything(server, "events", on("view"));
    const stored = new Set(events.map(({ properties }) => properties.serial));
    expect(stored.size).toBe(events.length);
    expect(acknowledged.filter((serial) => !stored.has(serial))).toEqual([]);
    expect(this.refused.filter((serial) => stored.has(serial))).toEqual([]);

    const counted = (await everything(server, "profiles")).filter(({ properties }) => properties.views);
    const byProfile = Map.groupBy(events, ({ profileId }) => profileId);
    expect(new Map(counted.map(({ itemId, properties }) => [itemId, properties.views]))).toEqual(
      new Map([...byProfile].map(([profileId, own]) => [profileId, own.length])),
    );
  }
}

/** Runs so many clients side by side, each repeating its step until that returns nothing. */
export function clients(count: number, step: (client: number) => Promise<unknown>) {
  return Promise.all(
    Array.from({ length: count }, async (_, client) => {
      while (await step(client));
    }),
  );
}

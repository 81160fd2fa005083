import { ofEventType } from "../../conditions/operators.ts";
import { ALWAYS, allOf, hasId, type Predicate } from "../../conditions/predicate.ts";
import type { Engine } from "../../engine/engine.ts";
import type { ItemKind } from "../../model/items.ts";
import { isObject, type Json, type JsonObject } from "../../model/json.ts";
import { readPath } from "../../model/path.ts";
import type { ItemStore } from "../../store/item-store.ts";
import type { Command, Invocation } from "../command.ts";
import { type Columns, javaDate, printTable } from "../table.ts";
import { notFound, viewCommand } from "./view.ts";

type Cell = (item: JsonObject) => Json | undefined;

const field =
  (...path: string[]): Cell =>
  (item) =>
    readPath(item, path);
const date =
  (key: string): Cell =>
  (item) =>
    javaDate(item[key]?.toString());

const COLUMNS: Record<ItemKind, Columns<JsonObject>> = {
  profile: {
    ID: field("itemId"),
    Scope: field("scope"),
    Segments: field("segments"),
    Consents: ({ consents }) => (isObject(consents) ? Object.keys(consents) : []),
    "Last visit": field("properties", "lastVisit"),
    "Last update": field("systemProperties", "lastUpdated"),
  },
  session: {
    ID: field("itemId"),
    Scope: field("scope"),
    "Last event": date("lastEventDate"),
    Duration: field("duration"),
    Profile: field("profileId"),
    Timestamp: date("timeStamp"),
  },
  event: {
    ID: field("itemId"),
    Type: field("eventType"),
    Session: field("sessionId"),
    Profile: field("profileId"),
    Timestamp: date("timeStamp"),
    Scope: field("scope"),
    Persistent: field("persistent"),
  },
};

export const DEFAULT_ENTRIES = 100;

/** Profiles, sessions and events. */
export function itemCommands({ queries, profiles }: Pick<Engine, "queries" | "profiles">, store: ItemStore): Command[] {
  async function list(call: Invocation, kind: ItemKind, sortby: string, within?: Predicate): Promise<void> {
    const limit = call.args.count("maxEntries", DEFAULT_ENTRIES);
    const page = await queries.search(queries.collection(kind), { sortby, limit }, within);
    await printTable(call, COLUMNS[kind], page.list, page.rest);
  }

  return [
    {
      name: "unomi:profile-list",
      usage: "[--csv] [maxEntries]",
      about: "List profiles, the last updated first",
      run: (call) => list(call, "profile", "systemProperties.lastUpdated:desc"),
    },
    {
      name: "unomi:session-list",
      usage: "[--csv] [maxEntries]",
      about: "List sessions, the last active first",
      run: (call) => list(call, "session", "lastEventDate:desc"),
    },
    {
      name: "unomi:event-list",
      usage: "[--csv] [maxEntries] [eventType]",
      about: "List events, the newest first",
      run: (call) => list(call, "event", "timeStamp:desc", ofType(call)),
    },
    {
      name: "unomi:event-search",
      usage: "[--csv] <profile> [eventType] [maxEntries]",
      about: "List a profile's events, the oldest first",
      run: (call) =>
        list(call, "event", "timeStamp", allOf(hasId("event", ["profileId"], call.args.text("profile")), ofType(call))),
    },
    viewCommand("profile", "profile", (id) => profiles.read(id)),
    viewCommand("session", "session", (id) => store.load("session", id)),
    viewCommand("event", "event", (id) => store.load("event", id)),
    {
      name: "unomi:profile-remove",
      usage: "<profile>",
      about: "Delete a profile and those it absorbed. Its sessions and events stay",
      audited: true,
      async run({ args, screen }): Promise<void> {
        const id = (await profiles.master(args.text("profile")))?.itemId;
        if (!id) throw notFound("profile", args.text("profile"));
        await profiles.remove(id);
        screen.print(`Deleted the profile ${id}.`);
      },
    },
  ];
}

function ofType({ args }: Invocation): Predicate {
  const type = args.text("eventType");
  return type && type !== "*" ? ofEventType(type) : ALWAYS;
}

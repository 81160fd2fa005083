import { getOwn, setOwn } from "../../model/json.ts";
import { timeIn } from "../runtime/compare.ts";
import type { ScriptRun } from "../runtime/run.ts";
import { Item, type ItemType, isMap, JavaDate, lift, type ScriptValue, type ValueMap } from "../runtime/values.ts";
import type { ScriptScope } from "../scripts.ts";
import { entryOf, keyList } from "./collections.ts";
import { type Method, type Methods, methods } from "./method.ts";

type Field = (stored: ScriptValue, run: ScriptRun) => ScriptValue;

const plain: Field = (stored) => stored;
const map: Field = (stored) => stored ?? {};
const list: Field = (stored) => stored ?? [];

const date: Field = (stored) => {
  const time = timeIn(stored);
  return time === undefined ? stored : new JavaDate(time);
};

function item(type: ItemType): Field {
  return (stored) => (isMap(stored) ? new Item(type, stored) : stored);
}

const consents: Field = (stored, run) => {
  const items: ValueMap = {};
  if (isMap(stored))
    for (const key of keyList(stored, run)) setOwn(items, key, item("Consent")(lift(stored[key]), run));
  return items;
};

const ITEM_TYPES = { profile: "Profile", session: "Session", event: "Event" } as const;
export type ItemName = keyof typeof ITEM_TYPES;

export function isItemName(name: string): name is ItemName {
  return name === "profile" || name === "session" || name === "event";
}

export function itemTypeOf(name: ItemName): ItemType {
  return ITEM_TYPES[name];
}

export function itemIn(scope: ScriptScope, name: ItemName): Item | null {
  const fields = scope[name];
  return fields ? new Item(ITEM_TYPES[name], fields) : null;
}

const COMMON = { itemId: plain, itemType: plain, scope: plain, version: plain, properties: map };

/** The fields that Unomi's classes have. One that is not stored reads as null, where an unknown one is an error. */
const FIELDS: Record<ItemType, Record<string, Field>> = {
  Profile: {
    ...COMMON,
    systemProperties: map,
    segments: list,
    scores: map,
    mergedWith: plain,
    consents,
  },
  Session: {
    ...COMMON,
    systemProperties: map,
    profileId: plain,
    profile: (stored, run) => itemIn(run.scope, "profile") ?? item("Profile")(stored, run),
    timeStamp: date,
    lastEventDate: date,
    size: plain,
    duration: plain,
    originEventTypes: list,
    originEventIds: list,
  },
  Event: {
    ...COMMON,
    flattenedProperties: map,
    eventType: plain,
    profileId: plain,
    sessionId: plain,
    profile: (_, run) => itemIn(run.scope, "profile"),
    session: (_, run) => itemIn(run.scope, "session"),
    timeStamp: date,
    source: item("CustomItem"),
    target: item("CustomItem"),
    persistent: plain,
  },
  CustomItem: COMMON,
  Consent: { scope: plain, typeIdentifier: plain, status: plain, statusDate: date, revokeDate: date },
};

export function fieldOf({ type, fields }: Item, name: string, run: ScriptRun): ScriptValue | undefined {
  const stored = getOwn(fields, name);
  const field = getOwn(FIELDS[type], name);
  if (field) return field(lift(stored), run);
  // An event's target may be any item, such as a rule or a goal, with fields of its own.
  return stored === undefined ? undefined : lift(stored);
}

function property(self: Item, run: ScriptRun, name: ScriptValue): ScriptValue {
  const properties = lift(self.fields.properties);
  return isMap(properties) ? lift(entryOf(properties, name, run)) : null;
}

function getters(): Record<string, Method<Item>> {
  const names = Object.values(FIELDS).flatMap((fields) => Object.keys(fields));
  const getter = (name: string): [string, Method<Item>] => [
    `${name === "persistent" ? "is" : "get"}${name.charAt(0).toUpperCase()}${name.slice(1)}`,
    [0, 0, (self, run) => fieldOf(self, name, run) ?? null],
  ];
  return Object.fromEntries([...names, "metadata"].map(getter));
}

export const ITEM_METHODS: Methods<Item> = methods<Item>({
  ...getters(),
  getProperty: [1, 1, property],
  isAnonymousProfile: [0, 0, ({ fields }) => isAnonymous(lift(fields.systemProperties))],
});

function isAnonymous(systemProperties: ScriptValue): boolean {
  return isMap(systemProperties) && systemProperties.isAnonymousProfile === true;
}

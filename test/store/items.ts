import { ALWAYS, compare, type Path, type Predicate } from "../../src/conditions/predicate.ts";
import { fold } from "../../src/model/fold.ts";
import {
  type Event,
  type ItemKind,
  type Items,
  newProfile,
  type Profile,
  type Session,
} from "../../src/model/items.ts";
import type { JsonObject } from "../../src/model/json.ts";
import type { Change } from "../../src/store/item-store.ts";
import type { Selection } from "../../src/store/store.ts";

export const NOW = Date.parse("2026-03-01T12:00:00Z");

export function profile(id: string, properties: JsonObject = {}, more: Partial<Profile> = {}): Profile {
  return { ...newProfile(id), properties, ...more };
}

export function session(id: string, profileId: string | null, time = NOW, properties: JsonObject = {}): Session {
  const timeStamp = new Date(time).toISOString();
  return {
    itemId: id,
    itemType: "session",
    profileId,
    properties,
    systemProperties: {},
    timeStamp,
    size: 0,
    duration: 0,
  };
}

export function event(id: string, profileId: string | null, time = NOW, more: Partial<Event> = {}): Event {
  const timeStamp = new Date(time).toISOString();
  return {
    itemId: id,
    itemType: "event",
    eventType: "view",
    profileId,
    timeStamp,
    properties: {},
    persistent: true,
    ...more,
  };
}

export function put(item: Items[ItemKind]): Change {
  if (item.itemType === "event") return { kind: "event", id: item.itemId, item };
  return "segments" in item ? { kind: "profile", id: item.itemId, item } : { kind: "session", id: item.itemId, item };
}

export const remove = (kind: ItemKind, id: string): Change => ({ kind, id, item: undefined });

export const select = <K extends ItemKind>(kind: K, where: Predicate = ALWAYS): Selection<K> => ({
  kind,
  where,
  now: NOW,
});

export const pathOf = (dotted: string): Path => dotted.split(".");

/** As the `equals` and `in` operators resolve. */
export function equals(kind: ItemKind, path: string, ...values: (string | number)[]): Predicate {
  const operands = values.map((value) =>
    typeof value === "string" ? ({ type: "text", folded: fold(value) } as const) : ({ type: "number", value } as const),
  );
  return compare(kind, pathOf(path), { is: "oneOf", operands });
}

/** From one date expression up to, but not including, another. */
export function during(kind: ItemKind, from: string, to: string): Predicate {
  const at = (expression: string) => ({ type: "date", expression, roundUp: false }) as const;
  return compare(kind, ["timeStamp"], {
    is: "inRange",
    lower: { operand: at(from), inclusive: true },
    upper: { operand: at(to), inclusive: false },
  });
}

export const range = (length: number) => Array.from({ length }, (_, index) => index);

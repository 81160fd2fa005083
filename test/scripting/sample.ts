import { newProfile } from "../../src/model/items.ts";
import type { ScriptScope } from "../../src/scripting/scripts.ts";

function freeze<T>(value: T): T {
  if (typeof value === "object" && value !== null)
    for (const inner of Object.values(Object.freeze(value))) freeze(inner);
  return value;
}

const data = {
  i: 7,
  big: 2147483647,
  l: 3000000000,
  d: 2.5,
  s: "42",
  t: "abc",
  n: null,
  b: true,
  z: 0,
  xs: [1, 2, 3],
  m: { a: 1, k: null },
  os: [
    { sku: "A", q: 2 },
    { sku: "B", q: 1 },
  ],
};

/** Frozen, so that a script that changed it would crash the test. */
export const scope: ScriptScope = freeze({
  profile: {
    ...newProfile("ann"),
    properties: { ...data, lastVisit: "2020-09-12T12:26:40Z", "size(cm)": "123" },
    consents: { news: { typeIdentifier: "news", status: "GRANTED", statusDate: "2020-01-01T00:00:00Z" } },
  },
  session: {
    itemId: "s1",
    itemType: "session",
    properties: {},
    systemProperties: {},
    timeStamp: "2020-09-13T12:00:00Z",
    size: 4,
    duration: 0,
  },
  event: {
    itemId: "e1",
    itemType: "event",
    eventType: "buy",
    timeStamp: "2020-09-13T12:26:40Z",
    properties: { price: 19.5 },
    target: { itemId: "lamp", itemType: "product" },
    persistent: true,
  },
  variables: data,
});

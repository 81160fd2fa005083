// Seeded cases of stored data, definitions and one public request, each within the limits on inputs and costly together.
import fc from "fast-check";
import { did, increment, login, loginRule, on, or, rule, segment, set, typed } from "./definitions.ts";

const BODY_BYTES = 190_000;
const times = (count: number, make) =>
  Array.from({ length: Math.max(1, Math.floor(count)) }, (_, index) => make(index));
const bytesOf = (value) => Buffer.byteLength(JSON.stringify(value));
const coin = (index: number) => (Bun.hash.xxHash32(String(index)) & 1 ? "a" : "b");

/** Each gives a value of about so many bytes. */
const VALUES = {
  capitals: (bytes) => "A".repeat(bytes),
  accents: (bytes) => "é".repeat(bytes / 2),
  ideographs: (bytes) => times(bytes / 3, (index) => String.fromCharCode(0x4e00 + (index % 20_000))).join(""),
  marks: (bytes) => `a${"\u0301\u0316".repeat(bytes / 4)}`,
  ligatures: (bytes) => "\ufdfa".repeat(bytes / 3),
  coins: (bytes) => times(bytes, coin).join(""),
  digits: (bytes) => "7".repeat(bytes),
  numbers: (bytes) => times(bytes / 6, (index) => index),
  longNumbers: (bytes) => times(bytes / 1000, (index) => `${index}${"7".repeat(990)}`),
  words: (bytes) => times(bytes / 10, (index) => `É${index}`),
  dates: (bytes) => times(bytes / 24, (index) => new Date(index * 1e9).toISOString().replace(".000", "")),
  objects: (bytes) => times(bytes / 3, () => ({})),
  keys: (bytes) => Object.fromEntries(times(bytes / 11, (index) => [`k${index}`, 1])),
};

/** Each gives the parameters of a test that nearly nothing passes. */
const TESTS = {
  equals: (n) => ({ comparisonOperator: "equals", propertyValue: `z${n}` }),
  equalsNumber: (n) => ({ comparisonOperator: "equals", propertyValueInteger: 1e9 + n }),
  greater: (n) => ({ comparisonOperator: "lessThan", propertyValue: `!${n}` }),
  date: (n) => ({ comparisonOperator: "greaterThan", propertyValueDateExpr: `now+${n + 1}M+1y-1M/M` }),
  exists: () => ({ comparisonOperator: "missing" }),
  contains: (n) => ({ comparisonOperator: "contains", propertyValue: `z${n}` }),
  nearMatch: (n) => ({ comparisonOperator: "contains", propertyValue: `${"a".repeat(2000)}b${"a".repeat(2000 + n)}` }),
  inContains: (n) => ({ comparisonOperator: "inContains", propertyValues: times(900, (index) => `ab${n}z${index}`) }),
  pattern: (n) => ({ comparisonOperator: "matchesRegex", propertyValue: `.*shop${n}.*` }),
  widePattern: (n) => ({ comparisonOperator: "matchesRegex", propertyValue: `.*a.{${20 + (n % 20)}}c` }),
};

const has = (subject: string, propertyName: string, test) =>
  typed(`${subject}PropertyCondition`, { propertyName, ...test });
const form = (properties) => ({ eventType: "form", properties });
const copyRule = rule("copy", on("form"), typed("copyPropertiesAction"));
const past = (eventCondition) => typed("pastEventCondition", { eventCondition });

/** Each gives the bodies of earlier requests by the same visitor. */
const STORED = {
  nothing: () => [{ events: [{ eventType: "view" }] }],
  profile: (value, scale) =>
    times(5 * scale, (index) => ({ events: [form({ [index ? `data${index}` : "data"]: value(BODY_BYTES) })] })),
  properties: (_value, scale) =>
    times(5 * scale, (part) => ({ events: [form(Object.fromEntries(times(13_000, (n) => [`p${part}k${n}`, 1])))] })),
  referrer: (value) => [
    { events: [{ eventType: "view", target: { properties: { pageInfo: { referringURL: value(BODY_BYTES) } } } }] },
  ],
  manyEvents: (value, scale) =>
    times(30 * scale, () => ({ events: times(1000, () => ({ eventType: "view", properties: { data: value(90) } })) })),
  largeEvents: (value, scale) =>
    times(150 * scale, () => ({ events: [{ eventType: "view", properties: { data: value(BODY_BYTES) } }] })),
  consents: (_value, scale) =>
    times(6 * scale, (part) => ({
      events: times(1000, (n) => ({
        eventType: "modifyConsent",
        properties: { consent: { typeIdentifier: `c${part}-${n}`, status: "GRANTED" } },
      })),
    })),
  controlGroups: (_value, scale) => times(8 * scale, (part) => ({ personalizations: draws(1200, `p${part}`) })),
};

function draws(count: number, prefix: string) {
  const rest = { strategy: "random", strategyOptions: { controlGroup: { percentage: 50 } }, contents: [{ id: "a" }] };
  return times(count, (index) => ({ id: `${prefix}-${index}`, ...rest }));
}

const PLACES = {
  profile: (test) => has("profile", "properties.data", test),
  session: (test) => has("session", "properties.referringURL", test),
  history: (test) => past(has("event", "properties.data", test)),
};
const PLACE_OF = { profile: "profile", referrer: "session", manyEvents: "history", largeEvents: "history" };

const onView = (condition) => typed("booleanCondition", { operator: "and", subConditions: [on("view"), condition] });

/** Each gives the administrator's rules and segments. */
const DEFINITIONS = {
  none: () => ({}),
  // Fewer, since each is first applied to the stored data.
  segments: (test, stored, count) => ({ segments: times(count / 5, (n) => segment(`s${n}`, stored(test(n)))) }),
  rulesOnStored: (test, stored, count) => ({
    rules: times(count, (n) => rule(`r${n}`, onView(stored(test(n))), increment("hits"))),
  }),
  rulesOnEvent: (test, _stored, count) => ({
    rules: times(count, (n) => rule(`r${n}`, onView(has("event", "properties.data", test(n))), increment("hits"))),
  }),
  oneWideRule: (test, stored) => ({
    rules: [rule("wide", onView(or(...times(4, (n) => stored(test(n))))), increment("hits"))],
  }),
  writers: (_test, _stored, count) => ({
    rules: times(count, (n) =>
      rule(
        `r${n}`,
        on("view"),
        increment("views"),
        increment("data"),
        set("properties.data", "eventProperty::properties.data", { setPropertyStrategy: "addValue" }),
        set("properties.email", "someone@example.com"),
        set("properties.copy", "profileProperty::data", { storeInSession: true }),
      ),
    ),
    segments: [segment("reader", has("profile", "properties.data", TESTS.exists()))],
  }),
  echo: () => ({
    rules: [
      rule("echo", on("view"), ...times(3, () => typed("sendEventAction", { eventType: "view" })), increment("views")),
      rule("updated", on("profileUpdated"), typed("sendEventAction", { eventType: "changed" })),
    ],
  }),
  once: () => ({
    rules: ["Profile", "Session"].map((within) => ({
      ...rule(within, on("view"), increment(within)),
      [`raiseEventOnlyOnceFor${within}`]: true,
    })),
    segments: [segment("viewers", did("view", { numberOfDays: 7, minimumEventCount: 5 }))],
  }),
};

/** As many as fit in a body. */
function fitting(most: number, make) {
  return times(Math.min(most, BODY_BYTES / (bytesOf(make(most)) + 1)), make);
}

const REQUESTS = {
  view: () => ({ events: [{ eventType: "view" }] }),
  newSession: () => ({ sessionId: "another", requiredProfileProperties: ["*"] }),
  largeEvent: (value) => ({ events: [{ eventType: "view", properties: { data: value(BODY_BYTES) } }] }),
  tenEvents: (value) => ({ events: times(10, () => ({ eventType: "view", properties: { data: value(1400) } })) }),
  manyEvents: (value) => ({
    events: fitting(1000, (n) => ({ eventType: "view", target: { itemId: `${n}` }, properties: { data: value(80) } })),
  }),
  oneFilter: (_value, test, stored) => ({ filters: [{ id: "f", filters: [{ condition: stored(test(0)) }] }] }),
  filters: (_value, test, stored) => ({
    filters: fitting(480, (n) => ({ id: `f${n}`, filters: [{ condition: stored(test(n)) }] })),
  }),
  controlGroups: () => ({ personalizations: draws(1200, "last") }),
  login: () => ({ events: [login("ann@example.com")] }),
};

const oneOf = (choices) => fc.constantFrom(...Object.keys(choices));
const choice = fc.record({
  value: oneOf(VALUES),
  test: oneOf(TESTS),
  stored: oneOf(STORED),
  definitions: oneOf(DEFINITIONS),
  request: oneOf(REQUESTS),
});

/** `scale` shrinks the stored data and the number of definitions, for a quick run. */
export function costlyCase(chosen, scale = 1) {
  const [value, test] = [VALUES[chosen.value], TESTS[chosen.test]];
  const stored = PLACES[PLACE_OF[chosen.stored] ?? "profile"];
  const { rules = [], segments = [] } = DEFINITIONS[chosen.definitions](test, stored, 100 * scale);
  const visitor = { profileId: "visitor", sessionId: "session" };
  return {
    name: Object.values(chosen).join(" "),
    /** Installed first, before `earlier`. */
    storingRules: [copyRule, loginRule],
    earlier: [
      { profileId: "master", sessionId: "master", events: [login("ann@example.com")] },
      ...STORED[chosen.stored](value, scale).map((body) => ({ ...visitor, ...body })),
    ],
    rules,
    segments,
    request: { ...visitor, ...REQUESTS[chosen.request](value, test, stored) },
  };
}

export function costlyCases(seed: number, count: number, scale = 1) {
  return fc.sample(choice, { seed, numRuns: count, unbiased: true }).map((chosen) => () => costlyCase(chosen, scale));
}

/** Brings a server to the state in which the case's request is sent. `post` is an administrator's and a peer's. */
export async function prepareCase(costly, post: (path: string, body: object) => Promise<unknown>) {
  for (const each of costly.storingRules) await post("/cxs/rules", each);
  for (const [index, body] of costly.earlier.entries()) {
    await post(index === 0 ? "/context.json?timestamp=1000000000000" : "/context.json", body);
  }
  for (const each of costly.rules) await post("/cxs/rules", each);
  for (const each of costly.segments) await post("/cxs/segments", each);
}

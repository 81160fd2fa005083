import fc from "fast-check";
import { and, eventType, itemOf, NOW, negation, or, property, use } from "./registry.ts";

// The pools are small, so that stored values and operands meet often, and awkward, so that back ends could differ.

export const SEED = 20_240_313;

const WORDS = ["tea", "Tea", "Thé", "teapot", "Straße", "strasse", "", " ", "true", "null", "Київ", "😀", "\ufffd"];
const AWKWARD = ["a%b_", "it's", 'say "hi"', "back\\slash", "nul\0l", "two\nlines", "[1]", '{"a":1}'];
const NUMERALS = ["7", "07", "7.0", "-2", "1e3", "2.5", "2024"];
const NUMBERS = [7, -2, 0, 2.5, 0.1, 1000, 1e21, 2 ** 53, 2 ** 60, NOW];
const DATES = ["2024-03-13", "2024-03-13T12:00:00Z", "2024-03-13T01:00:00+02:00", "2024-02-29T23:59:59.999Z"];
const EXPRESSIONS = ["now", "now-1d", "now/d", "now-1M/M", "2024-03-13||-1w/w", ...DATES];
const PATTERNS = ["t.*", "\\d+", "[^a]*", "th[ée]", "(tea|true)(pot)?", ".*ß.*", "."];
const PLACES = [{ lat: 46.9, lon: 7.4 }, { lat: "-18", lon: 178.4 }, { lat: 95, lon: 0 }, "47.5,7.6"];
const KEYS = ["a", "b", "x.y", 'q"', "é", "__proto__"];
const EVENT_TYPES = ["view", "View", "order", "clôture", "7"];

const pick = (values) => fc.constantFrom(...values);
const text = pick([...WORDS, ...AWKWARD, ...NUMERALS]);
const scalar = fc.oneof(text, text, pick(NUMBERS), pick([...DATES, true, false, null]), pick(PLACES));
const objectOf = (value, minLength) =>
  fc.array(fc.tuple(pick(KEYS), value), { minLength, maxLength: 5 }).map(Object.fromEntries);
const nested = (inner) => fc.oneof(scalar, scalar, fc.array(inner, { maxLength: 3 }), objectOf(inner, 0));
const properties = objectOf(nested(nested(nested(scalar))), 3);

export function population() {
  const fields = fc.record({ properties, owner: fc.nat(19), hours: fc.nat(96), type: pick(EVENT_TYPES) });
  return fc
    .sample(fields, { seed: SEED, numRuns: 180, unbiased: true })
    .map(({ properties, owner, hours, type }, index) => {
      if (index < 60) return itemOf("profile", `p${index}`, { properties });
      const timed = { properties, profileId: `p${owner}`, timeStamp: new Date(NOW - hours * 3_600_000).toISOString() };
      if (index < 100) return itemOf("session", `s${index}`, timed);
      return itemOf("event", `e${index}`, { ...timed, eventType: type });
    });
}

const path = fc
  .oneof(fc.tuple(pick(KEYS)), fc.tuple(pick(KEYS)), fc.array(pick(KEYS), { minLength: 2, maxLength: 3 }))
  .map((keys) => `properties${keys.map((key) => `["${key}"]`).join("")}`);

const typed = (prefix, shape) =>
  fc.oneof(
    fc.record({ [prefix]: shape(text) }),
    fc.record({ [`${prefix}Double`]: shape(pick(NUMBERS)) }),
    fc.record({ [`${prefix}DateExpr`]: shape(pick(EXPRESSIONS)) }),
  );
const one = typed("propertyValue", (value) => value);
const pair = typed("propertyValues", (value) => fc.tuple(value, value));
const several = typed("propertyValues", (value) => fc.array(value, { maxLength: 4 }));
const fragment = fc.record({ propertyValue: fc.oneof(text, pick(["t", "E", "ss", "0", "%", "l"])) });

const comparison = fc.oneof(
  fc.tuple(pick(["equals", "notEquals"]), one),
  fc.tuple(pick(["greaterThan", "greaterThanOrEqualTo", "lessThan", "lessThanOrEqualTo"]), one),
  fc.tuple(pick(["between"]), pair),
  fc.tuple(pick(["in", "notIn", "all", "hasSomeOf", "hasNoneOf", "inContains"]), several),
  fc.tuple(pick(["contains", "notContains", "startsWith", "endsWith"]), fragment),
  fc.tuple(pick(["exists", "missing"])),
  fc.tuple(pick(["matchesRegex"]), fc.record({ propertyValue: pick(PATTERNS) })),
  fc.tuple(pick(["isDay", "isNotDay"]), fc.record({ propertyValueDateExpr: pick(EXPRESSIONS) })),
);

const area = pick([
  { type: "circle", circleLatitude: 47, circleLongitude: 7.5, distance: "20km" },
  { type: "circle", circleLatitude: -18, circleLongitude: -179, distance: "400km" },
  { type: "rectangle", rectLatitudeNE: 50, rectLongitudeNE: 7.5, rectLatitudeSW: -20, rectLongitudeSW: 170 },
]);

function treesOf(...leaves) {
  const joined = (part) =>
    fc.oneof(
      part,
      part,
      part.map(negation),
      fc.tuple(pick([and, or]), part, part).map(([join, ...parts]) => join(...parts)),
    );
  return joined(joined(fc.oneof(...leaves)));
}

function propertyOf(kind) {
  const compared = fc
    .tuple(path, comparison)
    .map(([name, [operator, values]]) => property(kind, name, operator, values));
  const placed = fc
    .tuple(path, area)
    .map(([name, shape]) => use("geoLocationByPointSessionCondition", { name, ...shape }));
  const near = path.map((name) => property(kind, name, "distance", { center: "47,7.5", distance: 60, unit: "km" }));
  const inOneEntry = fc
    .tuple(pick(KEYS), pick(KEYS), pick(KEYS), comparison)
    .map(([list, one, other, [operator, values]]) => {
      const at = (key) => `properties["${list}"]["${key}"]`;
      const subCondition = and(property(kind, at(one), "exists"), property(kind, at(other), operator, values));
      return use("nestedCondition", { path: `properties["${list}"]`, subCondition });
    });
  return fc.oneof(
    { arbitrary: compared, weight: 20 },
    ...[placed, near, inOneEntry].map((arbitrary) => ({ arbitrary, weight: 1 })),
  );
}

export const eventConditions = treesOf(
  propertyOf("event"),
  propertyOf("event"),
  pick(EVENT_TYPES).map(eventType),
  fc
    .tuple(pick(["eventType", "timeStamp"]), comparison)
    .map(([name, [operator, values]]) => property("event", name, operator, values)),
);

const pastEvents = fc
  .record(
    {
      eventCondition: eventConditions,
      operator: pick(["eventsOccurred", "eventsNotOccurred"]),
      numberOfDays: fc.nat(4),
      fromDate: pick(["2024-03-11", "2024-03-12T12:00:00Z"]),
      toDate: pick(["2024-03-12", "2024-03-13T09:00:00Z"]),
      minimumEventCount: fc.nat(3),
      maximumEventCount: fc.integer({ min: 1, max: 4 }),
    },
    { requiredKeys: ["eventCondition"] },
  )
  .map((values) => use("pastEventCondition", values));

const limit = pick([-1, 0, 0.1, 1, 2.5, 7, 1000]);
const pastSums = fc
  .record(
    {
      eventCondition: fc.constant(use("matchAllCondition", {})),
      propertyName: pick(KEYS).map((key) => `properties["${key}"]`),
      numberOfDays: fc.integer({ min: 2, max: 4 }),
      minimumSum: limit,
      maximumSum: limit.map((most) => 7 * most),
    },
    { requiredKeys: ["eventCondition", "propertyName", "minimumSum"] },
  )
  .map((values) => use("pastEventSumCondition", values));

const freeText = pick(["tea", "the", "t*", "*ss*", "tru?", "7", "2.5", "a%b_", "it's", "киї*", "te? -teapot", "2024*"]);

/** Conditions, and now and then the free text of a query. */
export function conditionsOn(kind) {
  const own = propertyOf(kind);
  const trees = kind === "event" ? eventConditions : treesOf(own, own, own, pastEvents);
  const sums = kind === "event" ? [] : [{ arbitrary: pastSums, weight: 3 }];
  return fc.oneof({ arbitrary: trees, weight: 15 }, { arbitrary: freeText, weight: 1 }, ...sums);
}

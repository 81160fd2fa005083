import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { builtInConditionTypes } from "../../src/conditions/built-in.ts";
import { ALWAYS, NEVER } from "../../src/conditions/predicate.ts";
import { checkConditionType, concernsEvents, resolve } from "../../src/conditions/resolve.ts";
import { InvalidInput } from "../../src/model/errors.ts";
import { AT, and, customType, eventType, holds, itemOf, negation, or, property, registryOf, use } from "./registry.ts";

const city = (operator, values) => property("profile", "properties.city", operator, values);
const inRome = city("equals", { propertyValue: "Rome" });
const registry = registryOf([
  customType("livesIn", city("equals", { propertyValue: "parameter::city" })),
  customType("roman", use("livesIn", { city: "Rome" })),
  customType("inherits", use("livesIn")),
  customType("unless", negation("parameter::that")),
  customType(
    "recent",
    property("profile", "properties.seen", "greaterThan", { propertyValueDateExpr: "script::'now-'+since+'d'" }),
  ),
  customType("compares", city("parameter::operator", { propertyValue: "Rome" })),
  customType("onSession", inRome, ["sessionCondition"]),
  customType("ping", use("pong")),
  customType("pong", and(use("ping"))),
  { ...customType("borrows", null, ["sessionCondition"]), conditionEvaluator: "propertyConditionEvaluator" },
  customType("needsJava", null),
]);
const resolved = (condition) => resolve(condition, registry, AT);
const profile = itemOf("profile", "ann", { properties: { city: "Rome", seen: "2024-03-10" } });
const forAnn = (condition) => holds(resolved(condition), { profile });

describe("a faulty condition names the field and the cause", () => {
  const V = "condition.parameterValues";
  test.each([
    [
      use("profilePropertyConditon"),
      `condition.type: unknown condition type "profilePropertyConditon"; the nearest is "profilePropertyCondition"`,
    ],
    [
      and(inRome, city("equal")),
      `${V}.subConditions[1].parameterValues.comparisonOperator: unknown operator "equal"; the nearest is "equals"`,
    ],
    [and(inRome, null), `${V}.subConditions[1]: expected a condition`],
    [use("booleanCondition", { operator: "and" }), `${V}.subConditions: is required`],
    [
      use("booleanCondition", { operator: "xor", subConditions: [] }),
      `${V}.operator: unknown operator "xor"; the nearest is "or"`,
    ],
    [city("equals"), `${V}.propertyValue: this operator needs a value`],
    [city("in", { propertyValue: "Rome" }), `${V}.propertyValues: this operator needs a list`],
    [city("between", { propertyValuesInteger: [1] }), `${V}.propertyValuesInteger: between needs two values`],
    [city("in", { propertyValuesInteger: [1, "two"] }), `${V}.propertyValuesInteger[1]: expected a number`],
    [
      city("lessThan", { propertyValueDateExpr: "now-3 days" }),
      `${V}.propertyValueDateExpr: "now-3 days" is not a date`,
    ],
    [city("lessThan", { propertyValue: "2026-02-30" }), `${V}.propertyValue: "2026-02-30" is not a date`],
    [city("between", { propertyValues: ["a", "2026-04-31"] }), `${V}.propertyValues: "2026-04-31" is not a date`],
    [city("matchesRegex", { propertyValue: "(ro" }), `${V}.propertyValue: missing closing )`],
    [
      city("matchesRegex", { propertyValue: "(.{900}x){900}" }),
      `${V}.propertyValue: a pattern may have 2000 characters`,
    ],
    [
      use("eventTypeCondition", { eventType: "view" }),
      `${V}.eventType: unknown parameter "eventType"; the nearest is "eventTypeId"`,
    ],
    [
      use("pastEventCondition", { eventCondition: eventType("a"), numberOfDays: -1 }),
      `${V}.numberOfDays: expected a whole number`,
    ],
    [
      use("pastEventCondition", { eventCondition: use("pastEventCondition") }),
      `${V}.eventCondition: past events cannot be nested`,
    ],
    [
      use("geoLocationByPointSessionCondition", {
        type: "circle",
        circleLatitude: 1,
        circleLongitude: 1,
        distance: "far",
      }),
      `${V}.distance: expected a distance`,
    ],
    [
      use("compares", { operator: "is" }),
      `condition: in the type "compares", parentCondition.parameterValues.comparisonOperator: unknown operator "is"`,
    ],
    [use("ping"), "condition types form a cycle: ping > pong > ping"],
    [use("needsJava"), `condition.type: the condition type "needsJava" has no parentCondition`],
  ])("%#", (condition, message) => {
    expect(() => resolved(condition)).toThrow(message);
  });

  test("depth and size are bounded, also where types multiply", () => {
    const deep = Array.from({ length: 20_000 }).reduce(negation, inRome);
    expect(() => resolved(deep)).toThrow("condition: a condition may have at most 5000 parts, nested at most 100 deep");
    const doubling = Array.from({ length: 40 }, (_, n) =>
      customType(`t${n}`, n ? or(use(`t${n - 1}`), use(`t${n - 1}`)) : inRome),
    );
    expect(() => resolve(use("t39"), registryOf(doubling), AT)).toThrow("at most 5000 parts");
  });

  test("whatever a built-in type is given, it is evaluated or refused as invalid", () => {
    const likely = fc.constantFrom(
      "",
      "a.b",
      "equals",
      "between",
      "isDay",
      "in",
      "circle",
      "now",
      1e300,
      -1,
      [],
      [null],
      inRome,
      [inRome],
    );
    const uses = fc.constantFrom(...builtInConditionTypes).chain(({ metadata, parameters }) => {
      const values = Object.fromEntries(
        parameters.map(({ id }) => [id, fc.oneof(likely, likely, fc.jsonValue({ maxDepth: 2 }))]),
      );
      return fc.record(values, { requiredKeys: [] }).map((given) => use(metadata.id, given));
    });
    const survives = (condition) => {
      try {
        return typeof forAnn(condition) === "boolean";
      } catch (error) {
        return error instanceof InvalidInput;
      }
    };
    fc.assert(fc.property(uses, survives), { seed: 1, numRuns: 1000 });
  });
});

describe("custom types", () => {
  test("nest under any id, and each use has its own parameters", () => {
    expect(forAnn(and(use("roman"), negation(use("livesIn", { city: "Oslo" }))))).toBe(true);
    expect(resolved(or(use("livesIn", { city: "Oslo" }), use("livesIn")))).toEqual(ALWAYS);
    expect(forAnn(use("inherits", { city: "Oslo" }))).toBe(false);
  });

  test("take conditions as parameters, their own type included", () => {
    expect(forAnn(use("unless", { that: inRome }))).toBe(false);
    expect(forAnn(use("unless", { that: use("unless", { that: inRome }) }))).toBe(true);
  });

  test("hand their parameters to scripts", () => {
    expect([forAnn(use("recent", { since: 7 })), forAnn(use("recent", { since: 1 }))]).toEqual([true, false]);
  });

  test("read the one item that they are tagged for, and may borrow an evaluator", () => {
    const session = itemOf("session", "s", { properties: { city: "Rome" } });
    for (const condition of [use("onSession"), use("borrows", inRome.parameterValues)]) {
      expect([holds(resolved(condition), { session }), forAnn(condition)]).toEqual([true, false]);
    }
  });

  test("are checked when saved, without their parameters", () => {
    for (const id of ["recent", "compares", "unless"]) checkConditionType(registry.conditionTypes.get(id), registry);
    checkConditionType(customType("scored", use("scoringCondition", { scoreValue: 5 })), registry);
    checkConditionType(customType("relays", use("recent", { since: "parameter::days" })), registry);
    expect(() => checkConditionType(customType("livesIn", use("roman")), registry)).toThrow("cycle");
    expect(() => checkConditionType(customType("x", city("equal")), registry)).toThrow(
      "parentCondition.parameterValues.comparisonOperator: unknown operator",
    );
  });
});

test("a refused script never helps a condition to match", () => {
  const refused = city("equals", { propertyValue: "script::'Ro'+'me'" });
  for (const condition of [refused, negation(refused), negation(negation(refused)), and(inRome, refused)]) {
    expect(resolved(condition)).toEqual(NEVER);
  }
  expect(resolved(city("between", { propertyValuesInteger: ["script::1+1", 5] }))).toEqual(NEVER);
  expect(forAnn(or(refused, inRome))).toBe(true);
  expect(forAnn(city("in", { propertyValues: ["script::'Oslo'", "Rome"] }))).toBe(true);
});

test("a blank parameter beside a filled one is passed over", () => {
  expect(forAnn(city("equals", { propertyValueInteger: null, propertyValueDate: "", propertyValue: "Rome" }))).toBe(
    true,
  );
  expect(forAnn(city("in", { propertyValuesInteger: [], propertyValues: ["Rome"] }))).toBe(true);
});

test("a rule answers to events when some part is about the present one", () => {
  const concerns = (condition) => concernsEvents(condition, registry, AT);
  expect(
    [use("matchAllCondition"), property("event", "profile.itemId", "exists"), or(inRome, eventType("a"))].map(concerns),
  ).toEqual([true, true, true]);
  expect([inRome, use("pastEventCondition", { eventCondition: eventType("a") })].map(concerns)).toEqual([false, false]);
});

import { expect, test } from "bun:test";
import { explain } from "../../src/conditions/explain.ts";
import { countBetween } from "../../src/conditions/history-query.ts";
import { AT, and, customType, eventType, itemOf, NOW, or, property, registryOf, use } from "./registry.ts";

const registry = registryOf([
  customType("likes", property("profile", "properties.likes", "equals", { propertyValue: "parameter::what" })),
]);
const profile = itemOf("profile", "ann", { properties: { likes: ["Tea", "cake"] } });
const explained = (condition) =>
  explain(
    condition,
    registry,
    {
      profile,
      now: NOW,
      loadEvents: async () => (_events, first, last) => countBetween([NOW - 9e8, NOW - 5, NOW], first, last),
    },
    AT,
  );

test("every part shows its result and the values that it read, with custom types opened up", async () => {
  expect(await explained(and(use("likes", { what: "beer" }), use("likes", { what: "tea" })))).toMatchObject({
    type: "booleanCondition",
    parameterValues: { operator: "and" },
    result: false,
    children: [
      { type: "likes", result: false },
      {
        result: true,
        children: [
          {
            type: "profilePropertyCondition",
            parameterValues: { propertyValue: "tea" },
            compared: [{ subject: "profile", property: "properties.likes", values: ["Tea", "cake"] }],
          },
        ],
      },
    ],
  });
});

test("past events show their count and window, even where they cannot change the result", async () => {
  const past = use("pastEventCondition", { eventCondition: eventType("buy"), numberOfDays: 7, minimumEventCount: 3 });
  expect((await explained(or(use("matchAllCondition"), past))).children[1]).toMatchObject({
    result: false,
    compared: [{ property: "matching events", values: [2], from: "2024-03-06T12:00:00.001Z" }],
    children: [{ type: "eventTypeCondition", result: null }],
  });
});

test("a refused script is shown with its layer and the pattern that would allow it", async () => {
  expect(await explained(use("likes", { what: "script::'t'+'ea'" }))).toMatchObject({
    result: false,
    refused: [{ script: "'t'+'ea'", layer: "expression filter", allowPattern: "\\Q't'+'ea'\\E" }],
  });
  expect((await explained(property("profile", "getItemId()", "exists"))).refused).toMatchObject([
    { layer: "disabled" },
  ]);
});

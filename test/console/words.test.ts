import { expect, test } from "bun:test";
import type { BuilderOptions } from "../../src/console/builder/options.ts";
import { refusalInWords } from "../../src/console/builder/refusal.ts";
import { differences } from "../../src/console/definitions/differences.ts";
import type { JsonObject } from "../../src/model/json.ts";

const types = (names: Record<string, string>) => Object.entries(names).map(([id, name]) => ({ id, name }));
const options = {
  conditions: types({
    pastEventCondition: "Past events",
    eventTypeCondition: "Event type",
    profilePropertyCondition: "Profile property",
  }),
  actions: types({ incrementPropertyAction: "Increase a counter" }),
  catalogues: { profile: [["properties.nbOfVisits", "Visits"]] },
  kinds: new Map(),
} as unknown as BuilderOptions;

const use = (type: string, parameterValues: JsonObject) => ({ type, parameterValues });
const all = (...subConditions: JsonObject[]) => ({
  condition: use("booleanCondition", { operator: "and", subConditions }),
});
const past = (eventTypeId: string, operator = "eventsOccurred") =>
  use("pastEventCondition", { operator, eventCondition: use("eventTypeCondition", { eventTypeId }) });
const visits = (value: JsonObject) =>
  use("profilePropertyCondition", { propertyName: "properties.nbOfVisits", comparisonOperator: "equals", ...value });
const counter = (propertyName: string) => use("incrementPropertyAction", { propertyName });
const audiences = (...ids: string[]) => ({ audiences: ids.map((id) => ({ id })) });
const weighing = (weight: number) => ({ audiences: [{ id: "everyone", variants: [{ id: "a", weight }] }] });

test.each<[string, JsonObject, JsonObject, string[][]]>([
  [
    "a choice",
    all(past("purchase", "eventsNotOccurred")),
    all(past("purchase")),
    [["Condition", "Past events: did not happen", "Past events: happened"]],
  ],
  [
    "a removal, which leaves those after it alone",
    all(past("view"), past("purchase")),
    all(past("purchase")),
    [["Condition", "Past events: happened (Event type: view)", ""]],
  ],
  [
    "an edit beside an addition of the same type",
    all(past("purchase")),
    all(past("view", "eventsNotOccurred"), past("purchase", "eventsNotOccurred")),
    [
      ["Condition", "Past events: happened", "Past events: did not happen"],
      ["Condition", "", "Past events: did not happen (Event type: view)"],
    ],
  ],
  ["an addition", all(), all(visits({ propertyValueInteger: 2 })), [["Condition", "", "Visits is 2"]]],
  [
    "what a sentence leaves out",
    all(visits({ propertyValue: "2" })),
    all(visits({ propertyValueInteger: 2 })),
    [
      ["Condition › Profile property › Value", "2", ""],
      ["Condition › Profile property › Value", "", "2"],
    ],
  ],
  [
    "an action",
    { actions: [counter("a")] },
    { actions: [counter("b")] },
    [["Actions", "Increase a counter: counter a", "Increase a counter: counter b"]],
  ],
  ["a variant", weighing(1), weighing(0), [["Audiences › everyone › Variants › a › Weight", "1", "0"]]],
  ["an order", audiences("a", "b"), audiences("b", "a"), [["Audiences › Order", "a; b", "b; a"]]],
  ["a switch", { metadata: { enabled: true } }, { metadata: { enabled: false } }, [["Enabled", "yes", "no"]]],
  ["no change", { metadata: { id: "a", tags: [] } }, { metadata: { name: "", id: "a" } }, []],
])("a difference is told in the builder's words: %s", (_, before, after, expected) => {
  expect(differences(before, after, options).map(Object.values)).toEqual(expected);
});

const FIRST = "condition.parameterValues.subConditions[0].parameterValues";

test.each([
  [`${FIRST}.eventCondition: is required`, use("pastEventCondition", {}), "Add a condition to “Past events”."],
  [`${FIRST}.propertyValue: this operator needs a value`, visits({}), "Fill in “Value” in “Profile property”."],
  [
    `${FIRST}.numberOfDays: expected a number`,
    use("pastEventCondition", { numberOfDays: "x" }),
    "“In the last days” in “Past events”: expected a number",
  ],
  ["withinHours: expected a number", {}, "Within hours: expected a number"],
  ["The server does not answer.", {}, "The server does not answer."],
])("a refusal names the builder's field: %s", (reason, condition, expected) => {
  expect(refusalInWords(reason, all(condition), options)).toBe(expected);
});

import type { JsonObject } from "../../model/json.ts";

export interface DefinitionTemplate {
  name: string;
  fields: JsonObject;
}

const use = (type: string, parameterValues: JsonObject): JsonObject => ({ type, parameterValues });
const all = (...subConditions: JsonObject[]): JsonObject => use("booleanCondition", { operator: "and", subConditions });
const past = (eventCondition: JsonObject, more: JsonObject = {}): JsonObject =>
  use("pastEventCondition", { operator: "eventsOccurred", eventCondition, ...more });
const never = { operator: "eventsNotOccurred" };

export const eventsOfType = (eventTypeId: string): JsonObject => use("eventTypeCondition", { eventTypeId });

const onPages = use("eventPropertyCondition", {
  propertyName: "target.properties.pageInfo.pagePath",
  comparisonOperator: "contains",
  propertyValue: "/",
});
const purchases = eventsOfType("purchase");

export const SEGMENT_TEMPLATES: DefinitionTemplate[] = Object.entries({
  "Spent over 100 in 30 days": use("pastEventSumCondition", {
    propertyName: "properties.amount",
    minimumSum: 100.01,
    numberOfDays: 30,
    eventCondition: purchases,
  }),
  "Viewed twice, never bought": all(
    past(all(eventsOfType("view"), onPages), { minimumEventCount: 2 }),
    past(purchases, never),
  ),
  "Bought, but not in 90 days": all(past(purchases), past(purchases, { ...never, numberOfDays: 90 })),
  "Came back": use("profilePropertyCondition", {
    propertyName: "properties.nbOfVisits",
    comparisonOperator: "greaterThanOrEqualTo",
    propertyValueInteger: 2,
  }),
}).map(([name, condition]) => ({ name, fields: { condition } }));

export const RULE_TEMPLATES: DefinitionTemplate[] = [
  {
    name: "Add up what each person spends",
    fields: {
      condition: purchases,
      actions: [
        use("addToPropertyAction", { propertyName: "properties.spent", amount: "eventProperty::properties.amount" }),
      ],
    },
  },
  {
    name: "Count views of some pages",
    fields: {
      condition: all(eventsOfType("view"), onPages),
      actions: [use("incrementPropertyAction", { propertyName: "views" })],
    },
  },
];

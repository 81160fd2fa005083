import type { ItemKind } from "../../model/items.ts";
import { asChoice, asListOf, asText } from "../arguments.ts";
import { asOperator, propertyValues } from "../operators.ts";
import { ALWAYS, join, not } from "../predicate.ts";
import type { BuiltInCondition } from "./define.ts";

const LOGICAL_TAGS = [
  "profileTags",
  "logical",
  "condition",
  "profileCondition",
  "eventCondition",
  "sessionCondition",
  "sourceEventCondition",
];

const asJunction = asChoice("operator", { and: "and", or: "or" } as const, true);
const asFlag = asChoice("value", { true: true, false: false }, true);

function propertyCondition(reads: ItemKind, name: string, group: string): BuiltInCondition {
  return {
    id: `${reads}PropertyCondition`,
    name,
    description: `Compares a property of the ${reads} with one or more values.`,
    systemTags: ["profileTags", group, "condition", `${reads}Condition`],
    parameters: {
      propertyName: "string",
      comparisonOperator: "comparisonOperator",
      propertyValue: "string",
      propertyValueInteger: "integer",
      propertyValueDate: "date",
      propertyValueDateExpr: "string",
      propertyValues: "string[]",
      propertyValuesInteger: "integer[]",
      propertyValuesDate: "date[]",
      propertyValuesDateExpr: "string[]",
    },
    reads,
    evaluator: "propertyConditionEvaluator",
    meaning: ({ args, property }) => {
      const field = property("propertyName");
      return args.required("comparisonOperator", asOperator)(field, propertyValues(args));
    },
  };
}

/** The types that suit any kind of item. */
export const generalTypes: BuiltInCondition[] = [
  {
    id: "booleanCondition",
    name: "All or any",
    description: 'Joins conditions with "and" or "or".',
    systemTags: LOGICAL_TAGS,
    parameters: { operator: "String", subConditions: "Condition[]" },
    suggested: { operator: "and" },
    evaluator: "booleanConditionEvaluator",
    meaning: ({ args, conditions }) => join(args.optional("operator", asJunction) ?? "or", conditions("subConditions")),
  },
  {
    id: "notCondition",
    name: "Not",
    description: "Holds when its condition does not.",
    systemTags: LOGICAL_TAGS,
    parameters: { subCondition: "Condition" },
    evaluator: "notConditionEvaluator",
    meaning: ({ conditions }) => not(join("and", conditions("subCondition", { negated: true }))),
  },
  {
    id: "matchAllCondition",
    name: "Everything",
    description: "Always holds.",
    systemTags: LOGICAL_TAGS,
    parameters: {},
    evaluator: "matchAllConditionEvaluator",
    meaning: () => ALWAYS,
  },
  {
    id: "idsCondition",
    name: "Ids",
    description: "Selects the items with the listed ids or, when match is false, all the others.",
    systemTags: [],
    parameters: { ids: "string[]", match: "boolean" },
    reads: "profile",
    evaluator: "idsConditionEvaluator",
    meaning: ({ args, field }) => {
      const texts = args.required("ids", asListOf(asText)).filter((id) => id !== undefined);
      const listed = field(["itemId"])({ is: "exactly", texts });
      return args.optional("match", asFlag) === false ? not(listed) : listed;
    },
  },
  propertyCondition("profile", "Profile property", "demographic"),
  propertyCondition("session", "Session property", "event"),
  propertyCondition("event", "Event property", "demographic"),
];

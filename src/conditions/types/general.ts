import { InvalidInput } from "../../model/errors.ts";
import type { ItemKind } from "../../model/items.ts";
import type { ArgumentReader } from "../arguments.ts";
import { type Arguments, asChoice, asListOf, asText } from "../arguments.ts";
import { asPath } from "../fields.ts";
import type { Point } from "../geo.ts";
import { readDistance, readPoint } from "../geo.ts";
import type { Field } from "../operators.ts";
import { asOperator, propertyValues } from "../operators.ts";
import type { Leaf, Predicate } from "../predicate.ts";
import { ALWAYS, join, leavesOf, NEVER, not } from "../predicate.ts";
import type { BuiltInCondition, Use } from "./define.ts";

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

const asPoint: ArgumentReader<Point> = (value, path) => {
  const point = readPoint(value);
  if (!point) throw new InvalidInput('expected a latitude and a longitude, such as "46.5,6.6"', path);
  return point;
};

function withinDistance(field: Field, args: Arguments): Predicate {
  const centre = args.required("center", asPoint);
  const unit = args.optional("unit", asText) ?? "";
  if (readDistance(`1${unit}`) === undefined)
    throw new InvalidInput("expected a unit, such as m, km or mi", args.pathOf("unit"));
  const metres = readDistance(args.required("distance", asText) + unit);
  if (metres === undefined) throw new InvalidInput("expected a number from 0 up", args.pathOf("distance"));
  const place = field({ is: "present" });
  if (place.kind !== "compare") return NEVER;
  return { kind: "geo", subject: place.subject, path: place.path, area: { shape: "circle", ...centre, metres } };
}

/** It reads the list of whichever item its condition reads. */
function nested({ args, subject, conditions }: Use): Predicate {
  const path = args.required("path", asPath);
  const of = join("and", conditions("subCondition"));
  const readsList = (leaf: Leaf): boolean => "path" in leaf && path.every((key, index) => leaf.path[index] === key);
  const leaf = leavesOf(of).find(readsList);
  if (leaf && "subject" in leaf) return { kind: "nested", subject: leaf.subject, path, of };
  if (of.kind === "constant") return of.value ? { kind: "nested", subject, path, of } : NEVER;
  throw new InvalidInput(
    `must test a property under ${path.join(".")}, named by its full path`,
    args.pathOf("subCondition"),
  );
}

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
      if (args.raw("comparisonOperator") === "distance") return withinDistance(field, args);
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
    id: "nestedCondition",
    name: "One entry of a list",
    description: "Holds when one object in a list meets the whole condition.",
    systemTags: ["profileTags", "condition", "profileCondition", "sessionCondition"],
    parameters: { path: "string", subCondition: "Condition" },
    evaluator: "nestedConditionEvaluator",
    meaning: nested,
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

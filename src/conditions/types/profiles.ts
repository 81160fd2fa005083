import { asChoice, asCount, asNumber, asText } from "../arguments.ts";
import { asPath } from "../fields.ts";
import {
  asDateOperand,
  asNumberOperand,
  asOperator,
  asScalar,
  between,
  bound,
  dateOperand,
  daysAgo,
  operators,
  propertyValues,
  valuesOf,
} from "../operators.ts";
import { ALWAYS, compare, join, not, type PastEvents, type Path, type Predicate } from "../predicate.ts";
import { type BuiltInCondition, type Use, unrestricted } from "./define.ts";

const AGGREGATED_TAGS = ["profileTags", "aggregated", "condition", "profileCondition"];
const asOccurrence = asChoice("operator", { eventsOccurred: true, eventsNotOccurred: false });

function membership(parameter: string, path: Path): Pick<BuiltInCondition, "parameters" | "meaning"> {
  return {
    parameters: { [parameter]: "string[]", matchType: "string" },
    meaning: ({ args, field }) => {
      const operator = args.optional("matchType", asOperator) ?? operators.in;
      if (args.raw(parameter) === undefined) return unrestricted(args, [parameter, "matchType"]);
      return operator(field(path), valuesOf(args, parameter, asScalar));
    },
  };
}

function scoring({ args, field }: Use): Predicate {
  const operator = args.optional("comparisonOperator", asOperator) ?? operators.greaterThanOrEqualTo;
  const score = field(["scores", args.required("scoringPlanId", asText)]);
  const needsValue = operator !== operators.exists && operator !== operators.missing;
  if (needsValue && args.raw("scoreValue") === undefined) {
    return unrestricted(args, ["scoringPlanId", "scoreValue", "comparisonOperator"]);
  }
  return operator(score, valuesOf(args, "scoreValue", asNumberOperand));
}

function eventsInPast({ args, conditions }: Use, negated = false): PastEvents {
  const matching = conditions("eventCondition", { pastEvents: true, negated });
  const lastDays = args.optional("numberOfDays", daysAgo);
  const fromDate = args.optional("fromDate", asDateOperand);
  const toDate = args.optional("toDate", asDateOperand);
  // The last days end now. A window has one start and one end, so dates beside them become a test of the events.
  const alsoBetween =
    lastDays && (fromDate || toDate) ? compare("event", ["timeStamp"], between(fromDate, toDate)) : ALWAYS;
  const end = lastDays ? dateOperand("now") : toDate;
  return {
    kind: "pastEvents",
    events: join("and", [...matching, alsoBetween]),
    from: lastDays ? bound(lastDays, "lower", false) : fromDate && bound(fromDate, "lower", true),
    to: end && bound(end, "upper", true),
    min: 1,
  };
}

function pastSum(use: Use): Predicate {
  const { args } = use;
  const [min, max] = [args.optional("minimumSum", asNumber), args.optional("maximumSum", asNumber)];
  return { ...eventsInPast(use), sum: args.required("propertyName", asPath), min: min ?? -Number.MAX_VALUE, max };
}

function pastEvents(use: Use): Predicate {
  const { args } = use;
  const occurred = args.optional("operator", asOccurrence) ?? true;
  const some = eventsInPast(use, !occurred);
  if (!occurred) return not(some);
  const min = Math.max(1, args.optional("minimumEventCount", asCount) ?? 1);
  return { ...some, min, max: args.optional("maximumEventCount", asCount) };
}

export const profileTypes: BuiltInCondition[] = [
  {
    id: "profileSegmentCondition",
    name: "Segment membership",
    description: "The profile is in any, all or none of the segments.",
    systemTags: AGGREGATED_TAGS,
    reads: "profile",
    ...membership("segments", ["segments"]),
  },
  {
    id: "profileUserListCondition",
    name: "List membership",
    description: "The profile is on any, all or none of the user lists.",
    systemTags: AGGREGATED_TAGS,
    reads: "profile",
    ...membership("lists", ["systemProperties", "lists"]),
  },
  {
    id: "scoringCondition",
    name: "Score",
    description: "Compares the profile's score in a scoring plan with a value.",
    systemTags: AGGREGATED_TAGS,
    parameters: { scoringPlanId: "string", scoreValue: "integer", comparisonOperator: "string" },
    suggested: { scoringPlanId: "", scoreValue: "0", comparisonOperator: "greaterThanOrEqualTo" },
    reads: "profile",
    meaning: scoring,
  },
  {
    id: "goalMatchCondition",
    name: "Goal reached",
    description: "The profile has or has not reached a goal.",
    systemTags: ["condition", "profileCondition", "profileTags", "event"],
    parameters: { goalId: "string", comparisonOperator: "string" },
    suggested: { goalId: "", comparisonOperator: "exists" },
    reads: "profile",
    meaning: ({ args, field }) => {
      const reached = field(["systemProperties", "goals", `${args.required("goalId", asText)}TargetReached`]);
      return (args.optional("comparisonOperator", asOperator) ?? operators.exists)(reached, propertyValues(args));
    },
  },
  {
    id: "pastEventCondition",
    name: "Past events",
    description: "Counts the profile's events that match a condition, over all time or within a window.",
    systemTags: ["profileTags", "event", "condition", "profileCondition"],
    parameters: {
      numberOfDays: "integer",
      fromDate: "date",
      toDate: "date",
      minimumEventCount: "integer",
      maximumEventCount: "integer",
      operator: "string",
      eventCondition: "Condition",
    },
    evaluator: "pastEventConditionEvaluator",
    meaning: pastEvents,
  },
  {
    id: "pastEventSumCondition",
    name: "Sum of past events",
    description:
      "Adds up an amount over the profile's events that match a condition, over all time or within a window.",
    systemTags: ["profileTags", "event", "condition", "profileCondition"],
    parameters: {
      propertyName: "string",
      minimumSum: "float",
      maximumSum: "float",
      numberOfDays: "integer",
      fromDate: "date",
      toDate: "date",
      eventCondition: "Condition",
    },
    meaning: pastSum,
  },
];

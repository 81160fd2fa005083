import { getOwn, type JsonObject } from "../../model/json.ts";
import type { Choice } from "../ui/controls.tsx";
import { inWords } from "../ui/format.ts";
import { OPERATOR_CHOICES, VALUE_PARAMETERS } from "./operators.ts";
import type { Catalogue } from "./options.ts";

// A definition says what parameters a type has. These hints only make the built-in ones nicer to fill in.

export interface Hint {
  label?: string;
  /** The only values that make sense, or the list that holds them. */
  choices?: Choice[] | Catalogue;
  suggestions?: Catalogue;
  /** Left out of sight until it has a value or is asked for. */
  rare?: boolean;
  code?: boolean;
  long?: boolean;
  /** Parameters come in the order of this, so that they read as a sentence. */
  place?: number;
  placeholder?: string;
  /** A property of the profile, which this parameter holds with `properties.` before it, or without. */
  property?: "path" | "name";
}

const STRATEGIES = ["alwaysSet", "setIfMissing", "addValue", "addValues", "removeValue", "removeValues", "remove"];
const rare = { rare: true };
const MATCH: Hint = {
  label: "Is in",
  place: -1,
  choices: [
    ["in", "any of"],
    ["all", "all of"],
    ["notIn", "none of"],
  ],
};

/** By `type.parameter`, or by the parameter alone. */
const HINTS: Record<string, Hint> = {
  ...Object.fromEntries(VALUE_PARAMETERS.map((id) => [id, { label: "Value" }])),
  propertyName: { label: "Property" },
  comparisonOperator: { label: "Comparison", choices: OPERATOR_CHOICES },
  matchType: MATCH,
  segments: { choices: "segments" },
  lists: { choices: "lists" },
  listIdentifiers: { label: "Lists", choices: "lists" },
  scoringPlanId: { label: "Scoring plan", choices: "scorings" },
  scoreValue: { label: "Score", place: 1 },
  goalId: { label: "Goal", choices: "goals" },
  "goalMatchCondition.comparisonOperator": {
    label: "Is",
    choices: [
      ["exists", "reached"],
      ["missing", "not reached"],
    ],
  },
  eventTypeId: { label: "Event type", suggestions: "eventTypes" },
  eventType: { suggestions: "eventTypes" },
  consentStatus: {
    choices: [
      ["GRANTED", "Granted"],
      ["DENIED", "Denied"],
      ["REVOKED", "Revoked"],
    ],
  },
  since: { label: "Within days" },
  numberOfDays: { label: "In the last days", placeholder: "Ever" },
  minimumEventCount: { label: "At least", placeholder: "1" },
  maximumEventCount: { label: "At most", rare: true },
  "pastEventCondition.operator": {
    label: "That",
    place: -1,
    choices: [
      ["eventsOccurred", "happened"],
      ["eventsNotOccurred", "did not happen"],
    ],
  },
  "pastEventCondition.fromDate": rare,
  "pastEventCondition.toDate": rare,
  "pastEventSumCondition.propertyName": { label: "Add up", suggestions: "amounts", code: true, place: -1 },
  "pastEventSumCondition.fromDate": rare,
  "pastEventSumCondition.toDate": rare,
  minimumSum: { label: "At least" },
  maximumSum: { label: "At most" },
  "addToPropertyAction.propertyName": { label: "Property", property: "path" },
  amount: { code: true, placeholder: "A number, or eventProperty::…" },
  "geoLocationByPointSessionCondition.type": {
    label: "Shape",
    choices: [
      ["circle", "Circle"],
      ["rectangle", "Rectangle"],
    ],
  },
  "geoLocationByPointSessionCondition.name": { label: "Property", rare: true },
  circleLatitude: { label: "Latitude" },
  circleLongitude: { label: "Longitude" },
  distance: { placeholder: "10km" },
  rectLatitudeNE: { label: "North edge", rare: true },
  rectLongitudeNE: { label: "East edge", rare: true },
  rectLatitudeSW: { label: "South edge", rare: true },
  rectLongitudeSW: { label: "West edge", rare: true },
  "geoLocationSessionCondition.country": { label: "Country code", rare: true },
  "geoLocationSessionCondition.admin1": { label: "Region id", rare: true },
  "geoLocationSessionCondition.admin2": { label: "District id", rare: true },
  "geoLocationSessionCondition.city": { label: "City id", rare: true },
  setPropertyName: { label: "Property", property: "path" },
  setPropertyValue: { label: "Value", placeholder: "Text, or eventProperty::…" },
  setPropertyValueBoolean: { label: "Value as yes or no", rare: true },
  setPropertyValueInteger: { label: "Value as a number", rare: true },
  setPropertyValueMultiple: { label: "Several values", rare: true },
  setPropertyValueCurrentEventTimestamp: { label: "Use the event's time", rare: true },
  setPropertyValueCurrentDate: { label: "Use the present time", rare: true },
  setPropertyStrategy: { label: "How", choices: STRATEGIES.map((id) => [id, inWords(id)]), rare: true },
  storeInSession: { label: "In the session", rare: true },
  storeAsList: rare,
  "incrementPropertyAction.propertyName": { label: "Counter", property: "name" },
  propertyTarget: { label: "Amount, from the event's target", code: true, rare: true },
  mergeProfilePropertyName: { label: "Identifier's name", code: true },
  mergeProfilePropertyValue: { label: "Identifier", code: true },
  forceEventProfileAsMaster: rare,
  notificationType: rare,
  notificationTypeId: rare,
  cc: rare,
  bcc: rare,
  template: { long: true },
};

/** What a type that has just been added starts with. */
export const STARTING_VALUES: Record<string, JsonObject> = {
  booleanCondition: { operator: "or", subConditions: [] },
  profileSegmentCondition: { matchType: "in", segments: [] },
  profileUserListCondition: { matchType: "in", lists: [] },
  scoringCondition: { comparisonOperator: "greaterThanOrEqualTo", scoreValue: 0 },
  goalMatchCondition: { comparisonOperator: "exists" },
  pastEventCondition: { operator: "eventsOccurred" },
  pastEventSumCondition: { propertyName: "properties.amount", numberOfDays: 30 },
  addToPropertyAction: { amount: "eventProperty::properties.amount" },
  geoLocationByPointSessionCondition: { type: "circle", distance: "10km" },
  mergeProfilesOnPropertyAction: { mergeProfilePropertyName: "mergeIdentifier", mergeProfilePropertyValue: "" },
};

/** Those that the other values leave without effect. */
export function ignoredParameters(typeId: string, values: JsonObject): string[] {
  const isNever = typeId === "pastEventCondition" && values.operator === "eventsNotOccurred";
  return isNever ? ["minimumEventCount", "maximumEventCount"] : [];
}

export function hintFor(typeId: string, parameterId: string): Hint {
  return getOwn(HINTS, `${typeId}.${parameterId}`) ?? getOwn(HINTS, parameterId) ?? {};
}

export const labelOf = (typeId: string, parameterId: string): string =>
  hintFor(typeId, parameterId).label ?? inWords(parameterId);

export const inReadingOrder = (typeId: string, a: string, b: string): number =>
  (hintFor(typeId, a).place ?? 0) - (hintFor(typeId, b).place ?? 0);

import { booleanCondition, onEvents, typed } from "../engine/definitions/new-rule.ts";
import type { DefinitionKind } from "../model/definition-kinds.ts";
import type { Action, Condition } from "../model/definitions.ts";
import type { JsonObject } from "../model/json.ts";
import { DAY_MS, isoSecond } from "../model/time.ts";
import { BANNER, BANNER_AUDIENCES } from "./banner.ts";
import { SCOPE } from "./events.ts";
import { CATEGORIES } from "./products.ts";

type Entry = [kind: DefinitionKind, definition: JsonObject];

export const OFFER_DAYS = 12;

function define(kind: DefinitionKind, id: string, name: string, description: string, fields: JsonObject = {}): Entry {
  return [kind, { metadata: { id, name, description, scope: SCOPE }, ...fields }];
}

function rule(id: string, name: string, description: string, condition: Condition, ...actions: Action[]): Entry {
  return define("rule", id, name, description, { condition, actions });
}

function segment(id: string, name: string, description: string, ...all: Condition[]): Entry {
  return define("segment", id, name, description, { condition: booleanCondition("and", all) });
}

function profile(name: string, comparisonOperator: string, value: JsonObject = {}): Condition {
  return typed("profilePropertyCondition", { propertyName: `properties.${name}`, comparisonOperator, ...value });
}

function viewWhere(name: string, comparisonOperator: string, value: JsonObject = {}): Condition {
  const comparison = { propertyName: `target.properties.${name}`, comparisonOperator, ...value };
  return booleanCondition("and", [onEvents("view"), typed("eventPropertyCondition", comparison)]);
}

const atLeast = (name: string, propertyValueInteger: number): Condition =>
  profile(name, "greaterThanOrEqualTo", { propertyValueInteger });
const filledCart = (window: JsonObject): Condition =>
  typed("pastEventCondition", { eventCondition: onEvents("addToCart"), operator: "eventsOccurred", ...window });
const set = (name: string, value: JsonObject): Action =>
  typed("setPropertyAction", { setPropertyName: `properties.${name}`, ...value });
const add = (propertyName: string): Action => typed("incrementPropertyAction", { propertyName });

const keepEmail = set("email", { setPropertyValue: "eventProperty::properties.email" });
const newsletterForm = typed("formEventCondition", { formId: "newsletter" });

const RULES = [
  rule(
    "place-visitors",
    "Place generated visitors",
    "Stands in for an IP database, which the demo does not have.",
    onEvents("sessionCreated"),
    ...["sessionCountryCode", "sessionCountryName", "sessionCity", "sessionCityId"].map((name) =>
      typed("requestParameterToProfilePropertyAction", { requestParameterName: name, sessionPropertyName: name }),
    ),
  ),
  ...CATEGORIES.map((category) =>
    rule(
      `count-${category}`,
      `Count looks at ${category}`,
      "Adds one for each page of this category.",
      viewWhere("pageInfo.pagePath", "startsWith", { propertyValue: `/${category}` }),
      add(`interests.${category}`),
    ),
  ),
  rule(
    "fill-cart",
    "Remember the cart",
    "Keeps the product that was last put in the cart.",
    onEvents("addToCart"),
    set("cart", { setPropertyValue: "eventProperty::properties.name" }),
  ),
  rule(
    "record-order",
    "Record an order",
    "Counts the order and its value, and empties the cart.",
    onEvents("purchase"),
    add("orders"),
    typed("addToPropertyAction", { propertyName: "properties.spent", amount: "eventProperty::properties.amount" }),
    set("cart", { setPropertyStrategy: "remove" }),
  ),
  rule(
    "subscribe",
    "Subscribe to the newsletter",
    "Keeps the address from the form.",
    newsletterForm,
    keepEmail,
    set("newsletter", { setPropertyValueBoolean: true }),
  ),
  rule(
    "merge-on-login",
    "Join a customer's devices",
    "Merges the profiles that log in with one address.",
    onEvents("login"),
    typed("mergeProfilesOnPropertyAction", {
      mergeProfilePropertyName: "mergeIdentifier",
      mergeProfilePropertyValue: "eventProperty::properties.email",
    }),
    keepEmail,
  ),
];

const SEGMENTS = [
  segment("coffee-lovers", "Coffee lovers", "Looked at coffee twice or more.", atLeast("interests.coffee", 2)),
  segment("tea-drinkers", "Tea drinkers", "Looked at tea twice or more.", atLeast("interests.tea", 2)),
  segment("home-baristas", "Home baristas", "Looked at equipment twice or more.", atLeast("interests.equipment", 2)),
  segment("customers", "Customers", "Ordered at least once.", atLeast("orders", 1)),
  segment(
    "open-carts",
    "Open carts",
    "Put something in the cart this week, and has not bought it.",
    profile("cart", "exists"),
    filledCart({ numberOfDays: 7 }),
  ),
  segment(
    "worth-a-mail",
    "Worth a mail",
    "Engaged subscribers who have yet to order.",
    profile("newsletter", "exists"),
    typed("scoringCondition", { scoringPlanId: "engagement", comparisonOperator: "greaterThan", scoreValue: 20 }),
    typed("profileSegmentCondition", { segments: ["customers"], matchType: "notIn" }),
  ),
];

const ENGAGEMENT = define("scoring", "engagement", "Engagement", "How close a visitor is to the shop, out of 100.", {
  elements: [
    { condition: profile("interests", "exists"), value: 10 },
    { condition: atLeast("nbOfVisits", 2), value: 20 },
    { condition: profile("newsletter", "exists"), value: 20 },
    { condition: filledCart({}), value: 20 },
    { condition: atLeast("orders", 1), value: 30 },
  ],
});

/** In an order in which each can be saved. The console shows the description of a scope tagged `generated`. */
export function shopDefinitions(now: number): Entry[] {
  const description = "Every visitor and figure here is generated, and is removed when the demo stops.";
  return [
    ["scope", { metadata: { id: SCOPE, name: "Demo shop", description, tags: ["generated"] } }],
    ...RULES,
    ENGAGEMENT,
    ...SEGMENTS,
    define("experience", BANNER, "Banner", "What the shop says at the top of each page.", {
      audiences: BANNER_AUDIENCES,
      goal: { condition: onEvents("purchase"), value: "properties.amount" },
    }),
    define("goal", "checkout", "Checkout", "From the cart to an order.", {
      startEvent: onEvents("addToCart"),
      targetEvent: onEvents("purchase"),
    }),
    define("goal", "sign-up", "Newsletter sign-up", "Any visit that ends in a subscription.", {
      targetEvent: newsletterForm,
    }),
    define("campaign", "tasting-box", "Tasting box", "An advertised offer with a page of its own.", {
      startDate: isoSecond(now - OFFER_DAYS * DAY_MS),
      endDate: isoSecond(now + OFFER_DAYS * DAY_MS),
      entryCondition: viewWhere("pageInfo.pagePath", "equals", { propertyValue: "/tasting-box" }),
      primaryGoal: "tasting-box-order",
      cost: 400,
      currency: "EUR",
    }),
    define("goal", "tasting-box-order", "Order from the offer", "An order in a visit that began at the offer.", {
      targetEvent: onEvents("purchase"),
      campaignId: "tasting-box",
    }),
  ];
}

import { and, eventHas, increment, on, profileHas, set } from "../test/support/definitions.ts";

// What a small online shop installs: 20 rules and 20 segments.

export const CATEGORIES = ["shoes", "bags", "coats", "hats", "toys", "books", "games", "tools", "food", "music"];

const metadata = (id: string): object => ({ id, name: id, scope: "shop" });
export const atLeast = (name: string, count: number): object =>
  profileHas(`properties.${name}`, "greaterThanOrEqualTo", count);
const under = (category: string): object =>
  eventHas("target.properties.pageInfo.pagePath", "startsWith", `/${category}/`);

function viewRule(category: string): object {
  const actions = [increment(`views_${category}`), set("properties.lastCategory", category)];
  return { metadata: metadata(`shop-view-${category}`), condition: and(on("view"), under(category)), actions };
}

function buyRule(category: string): object {
  const actions = [increment(`orders_${category}`)];
  return { metadata: metadata(`shop-buy-${category}`), condition: and(on("purchase"), under(category)), actions };
}

/** With more categories than the ten that visitors browse, a view concerns no more rules and segments than before. */
export function shopDefinitions(categoryCount = CATEGORIES.length): { rules: object[]; segments: object[] } {
  const categories = Array.from({ length: categoryCount }, (_, index) => CATEGORIES[index] ?? `aisle${index}`);
  const countViews = {
    metadata: metadata("shop-page-views"),
    condition: on("view"),
    actions: [increment("pageViews")],
  };
  return {
    rules: [countViews, ...categories.map(viewRule), ...categories.slice(1).map(buyRule)],
    segments: categories.flatMap((category) => [
      { metadata: metadata(`likes-${category}`), condition: atLeast(`views_${category}`, 2) },
      {
        metadata: metadata(`loves-${category}`),
        condition: and(atLeast(`views_${category}`, 5), atLeast("pageViews", 20)),
      },
    ]),
  };
}

/** Each rule raises a counter of its own at every view, and each segment reads one of those. */
export function definitionsForEveryView(count: number): { rules: object[]; segments: object[] } {
  const names = Array.from({ length: count }, (_, index) => `counter${index}`);
  return {
    rules: names.map((name) => ({ metadata: metadata(name), condition: on("view"), actions: [increment(name)] })),
    segments: names.map((name) => ({ metadata: metadata(name), condition: atLeast(name, 2) })),
  };
}

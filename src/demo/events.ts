import type { IncomingEvent } from "../engine/visits/request.ts";
import type { JsonObject } from "../model/json.ts";
import type { Category, Product } from "./products.ts";

// What the generated shoppers do.

export const SCOPE = "demo-shop";

function event(eventType: string, target: JsonObject, properties: JsonObject = {}): IncomingEvent {
  return { eventType, scope: SCOPE, target: { scope: SCOPE, ...target }, properties, persistent: true };
}

function view(pagePath: string, pageName: string): IncomingEvent {
  return event("view", {
    itemType: "page",
    itemId: pagePath,
    properties: { pageInfo: { pagePath, pageName } },
  });
}

function about(eventType: string, { id, name, category, price }: Product): IncomingEvent {
  return event(eventType, { itemType: "product", itemId: id }, { name, category, amount: price });
}

export const viewHome = (): IncomingEvent => view("/", "Home");
export const viewOffer = (): IncomingEvent => view("/tasting-box", "Tasting box offer");
export const viewCategory = (category: Category): IncomingEvent => view(`/${category}`, `All ${category}`);
export const viewProduct = ({ id, name, category }: Product): IncomingEvent => view(`/${category}/${id}`, name);

export const addToCart = (product: Product): IncomingEvent => about("addToCart", product);
export const purchase = (product: Product): IncomingEvent => about("purchase", product);
export const search = (query: string): IncomingEvent => event("search", { itemType: "search", itemId: query });
export const login = (email: string): IncomingEvent => event("login", { itemType: "user", itemId: email }, { email });
export const subscribe = (email: string): IncomingEvent =>
  event("form", { itemType: "form", itemId: "newsletter" }, { email });

export function consent(typeIdentifier: string, granted: boolean, statusDate: string): IncomingEvent {
  const given = { scope: SCOPE, typeIdentifier, status: granted ? "GRANTED" : "DENIED", statusDate };
  return event("modifyConsent", { itemType: "consent", itemId: typeIdentifier }, { consent: given });
}

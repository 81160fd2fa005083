import type { InventoryEntry } from "../../engine/catalog/inventory.ts";
import type { PartialList } from "../../engine/reports/queries.ts";
import type { Metadata } from "../../model/definitions.ts";
import type { JsonObject } from "../../model/json.ts";

export type Listing<T> = Pick<PartialList<T>, "list" | "totalSize">;

/** The editors treat every kind alike, and a half-built one fits none of the API's types. */
export type Definition = JsonObject & { itemId: string; metadata: Metadata };

export type ListedDefinition = InventoryEntry<Definition>;

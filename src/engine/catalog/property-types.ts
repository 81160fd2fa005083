import { isObject, type Json, type JsonObject } from "../../model/json.ts";
import { propertyTypeSchema } from "../../model/property-type.ts";
import { parse } from "../../model/schema.ts";
import type { Catalog } from "./catalog.ts";

/** Each is laid over the stored one: its lists replace the stored lists, and other fields that it leaves out stay. */
export async function savePropertyTypes(catalog: Catalog, posted: readonly JsonObject[]): Promise<void> {
  const types = posted.map((input, index) => {
    const metadata = isObject(input.metadata) ? input.metadata : {};
    const identified = { ...input, metadata: { ...metadata, id: metadata.id ?? input.itemId } };
    return { input, type: parse(propertyTypeSchema, identified, posted.length > 1 ? `[${index}]` : undefined) };
  });
  for (const { input, type } of types) {
    const stored = catalog.get("propertyType", type.metadata.id);
    const metadata = { ...stored?.metadata, ...given(type.metadata) };
    await catalog.save("propertyType", {
      ...stored,
      ...given(type),
      metadata,
      protected: input.protected ?? stored?.protected,
    });
  }
}

function given(fields: JsonObject): Record<string, Json | undefined> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null && value !== undefined));
}

import { Elysia } from "elysia";
import * as z from "zod";
import { compare } from "../../conditions/predicate.ts";
import { savePropertyTypes } from "../../engine/catalog/property-types.ts";
import type { Engine } from "../../engine/engine.ts";
import type { JsonObject } from "../../model/json.ts";
import type { PropertyType } from "../../model/property-type.ts";
import { jsonObject } from "../../model/schema.ts";
import { changes, reads, switchedOn, tagged, VIEWERS } from "./conventions.ts";

export function propertyTypeRoutes({ catalog, queries, compiler }: Pick<Engine, "catalog" | "queries" | "compiler">) {
  const all = (): PropertyType[] => catalog.list("propertyType").sort((a, b) => (a.rank ?? 0) - (b.rank ?? 0));

  async function save(types: JsonObject[]): Promise<boolean> {
    await savePropertyTypes(catalog, types);
    return types.length > 0;
  }

  async function inUse(types: PropertyType[], itemType: string): Promise<PropertyType[]> {
    const items = queries.collection(itemType);
    const used: PropertyType[] = [];
    for (const type of types) {
      const held = compare(items.subject, ["properties", ...type.metadata.id.split(".")], { is: "present" });
      if ((await items.count(held)) > 0) used.push(type);
    }
    return used;
  }

  return new Elysia({ prefix: "/profiles", tags: ["Property types"] })
    .get(
      "/properties",
      () => Object.groupBy(all(), ({ target }) => target ?? "profiles"),
      reads("List property types by target", VIEWERS),
    )
    .post("/properties", ({ body }) => save([body]), {
      body: jsonObject,
      ...changes("Save a property type over the stored one"),
    })
    .post("/properties/bulk", ({ body }) => save(body), {
      body: z.array(jsonObject),
      ...changes("Save several property types"),
    })
    .get(
      "/properties/tags/:tags",
      ({ params }) => tagged(all(), "tags", params.tags),
      reads("List property types by tag", VIEWERS),
    )
    .get(
      "/properties/systemTags/:tags",
      ({ params }) => tagged(all(), "systemTags", params.tags),
      reads("List property types by system tag", VIEWERS),
    )
    .get(
      "/properties/targets/:target",
      ({ params }) => all().filter(({ target }) => target === params.target),
      reads("List the property types of one target", VIEWERS),
    )
    .get(
      "/properties/mappings/:name",
      ({ params }) => {
        const id = compiler.current().propertyTypes.mappedFrom(params.name);
        return id && new Response(id, { headers: { "content-type": "text/plain;charset=utf-8" } });
      },
      reads("Find the property that a name is copied to", VIEWERS),
    )
    .get(
      "/properties/:id",
      ({ params }) => catalog.get("propertyType", params.id),
      reads("Read a property type", VIEWERS),
    )
    .delete(
      "/properties/:id",
      ({ params }) => catalog.remove("propertyType", params.id).then(() => true),
      changes("Delete a property type"),
    )
    .get(
      "/existingProperties",
      ({ query }) => inUse(tagged(all(), query.isSystemTag ? "systemTags" : "tags", query.tag), query.itemType),
      {
        query: z.object({ tag: z.string(), isSystemTag: switchedOn(false), itemType: z.string() }),
        ...reads("List the property types with a tag for which some item has a value", VIEWERS),
      },
    );
}

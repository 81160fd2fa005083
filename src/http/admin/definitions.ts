import { type AnyElysia, Elysia } from "elysia";
import * as z from "zod";
import type { Catalog } from "../../engine/catalog/catalog.ts";
import { definitionSchemas } from "../../engine/catalog/kinds.ts";
import { patchSchema } from "../../engine/catalog/patches.ts";
import type { Engine } from "../../engine/engine.ts";
import type { ActionType, ConditionType } from "../../model/definitions.ts";
import { NotFound } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import { unknownName } from "../../model/nearest.ts";
import { about, switchedOn, tagged } from "./conventions.ts";

const VALUE_TYPES = Object.entries({
  boolean: "Yes or no",
  date: "Date",
  email: "E-mail address",
  integer: "Whole number",
  string: "Text",
}).map(([id, name]) => ({ id, name, description: null, tags: [] }));

function summary({ metadata, parameters }: ConditionType | ActionType): JsonObject {
  const { id, name, description, tags, systemTags } = metadata;
  return { id, name: name ?? null, description: description ?? null, tags, systemTags, parameters };
}

function typeRoutes(catalog: Catalog, kind: "conditionType" | "actionType", prefix: string, noun: string): AnyElysia {
  const withTags = (field: "tags" | "systemTags", tags: string): JsonObject[] =>
    tagged(catalog.list(kind), field, tags).map(summary);
  return new Elysia({ prefix })
    .get("/", () => catalog.list(kind).map(summary), about(`List the ${noun}s`))
    .get("/tags/:tags", ({ params }) => withTags("tags", params.tags), about(`List ${noun}s by tag`))
    .get("/systemTags/:tags", ({ params }) => withTags("systemTags", params.tags), about(`List ${noun}s by system tag`))
    .get(
      "/:id",
      ({ params }) => {
        const type = catalog.get(kind, params.id);
        return type && summary(type);
      },
      about(`Read one of the ${noun}s`),
    )
    .post("/", async ({ body }) => void (await catalog.save(kind, body)), {
      body: definitionSchemas[kind],
      ...about(`Save a custom ${noun}`),
    })
    .delete("/:id", ({ params }) => catalog.remove(kind, params.id), about(`Delete one of the ${noun}s`));
}

function valueType(id: string): JsonObject {
  const type = VALUE_TYPES.find((each) => each.id === id);
  if (type) return type;
  const ids = VALUE_TYPES.map((each) => each.id);
  throw new NotFound(unknownName("value type", id, ids));
}

export function definitionRoutes({ catalog, patches }: Pick<Engine, "catalog" | "patches">): AnyElysia {
  return new Elysia({ tags: ["Definitions"] })
    .use(typeRoutes(catalog, "conditionType", "/definitions/conditions", "condition type"))
    .use(typeRoutes(catalog, "actionType", "/definitions/actions", "action type"))
    .get("/definitions/values", () => VALUE_TYPES, about("List the value types"))
    .get("/definitions/values/tags/:tags", () => [], about("List value types by tag. None has any"))
    .get("/definitions/values/:id", ({ params }) => valueType(params.id), about("Read a value type"))
    .post("/patches/apply", ({ body, query }) => patches.apply(body, query), {
      body: patchSchema,
      query: z.object({ force: switchedOn(false).describe("Apply it even if a patch of this id has been applied") }),
      ...about("Edit, replace or remove a definition, once"),
    });
}

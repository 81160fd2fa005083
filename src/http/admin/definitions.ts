import { Elysia } from "elysia";
import * as z from "zod";
import type { Catalog } from "../../engine/catalog/catalog.ts";
import { type Patch, patchSchema } from "../../engine/catalog/patches.ts";
import type { Engine } from "../../engine/engine.ts";
import { definitionSchemas } from "../../model/definition-kinds.ts";
import type { ActionType, ConditionType } from "../../model/definitions.ts";
import { NotFound } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import { unknownName } from "../../model/nearest.ts";
import type { TypeSummary } from "./answers.ts";
import { changes, reads, switchedOn, tagged, VIEWERS } from "./conventions.ts";
import { callerOf } from "./framework.ts";

const VALUE_TYPES = {
  boolean: "Yes or no",
  date: "Date",
  email: "E-mail address",
  integer: "Whole number",
  string: "Text",
};
const LATER_VALUE_TYPES = { long: "Large whole number", set: "Set of values" };

function summary({ metadata, parameters }: ConditionType | ActionType): TypeSummary {
  const { id, name, description, tags, systemTags } = metadata;
  return { id, name: name ?? null, description: description ?? null, tags, systemTags, parameters };
}

function typeRoutes(
  catalog: Catalog,
  kind: "conditionType" | "actionType",
  prefix: `/definitions/${"conditions" | "actions"}`,
  noun: string,
) {
  const withTags = (field: "tags" | "systemTags", tags: string): TypeSummary[] =>
    tagged(catalog.list(kind), field, tags).map(summary);
  return new Elysia({ prefix })
    .get("/", () => catalog.list(kind).map(summary), reads(`List the ${noun}s`, VIEWERS))
    .get("/tags/:tags", ({ params }) => withTags("tags", params.tags), reads(`List ${noun}s by tag`, VIEWERS))
    .get(
      "/systemTags/:tags",
      ({ params }) => withTags("systemTags", params.tags),
      reads(`List ${noun}s by system tag`, VIEWERS),
    )
    .get(
      "/:id",
      ({ params }) => {
        const type = catalog.get(kind, params.id);
        return type && summary(type);
      },
      reads(`Read one of the ${noun}s`, VIEWERS),
    )
    .post("/", async ({ body }) => void (await catalog.save(kind, body)), {
      body: definitionSchemas[kind],
      ...changes(`Save a custom ${noun}`),
    })
    .delete("/:id", ({ params }) => catalog.remove(kind, params.id), changes(`Delete one of the ${noun}s`));
}

export function definitionRoutes({ catalog, patches, protocol }: Pick<Engine, "catalog" | "patches" | "protocol">) {
  const names = { ...VALUE_TYPES, ...(protocol === 2 && LATER_VALUE_TYPES) };
  const valueTypes = Object.entries(names).map(([id, name]) => ({ id, name, description: null, tags: [] }));

  function valueType(id: string): JsonObject {
    const type = valueTypes.find((each) => each.id === id);
    if (type) return type;
    throw new NotFound(unknownName("value type", id, Object.keys(names)));
  }

  const applyPatch = ({
    body,
    query,
    request,
  }: {
    body: Patch;
    query: { force: boolean };
    request: Request;
  }): Promise<void> => patches.apply(body, { force: query.force, user: callerOf(request).user });

  return new Elysia({ tags: ["Definitions"] })
    .use(typeRoutes(catalog, "conditionType", "/definitions/conditions", "condition type"))
    .use(typeRoutes(catalog, "actionType", "/definitions/actions", "action type"))
    .get("/definitions/values", () => valueTypes, reads("List the value types", VIEWERS))
    .get("/definitions/values/tags/:tags", () => [], reads("List value types by tag. None has any", VIEWERS))
    .get("/definitions/values/:id", ({ params }) => valueType(params.id), reads("Read a value type", VIEWERS))
    .post("/patches/apply", applyPatch, {
      body: patchSchema,
      query: z.object({ force: switchedOn(false).describe("Apply it even if a patch of this id has been applied") }),
      ...changes("Edit, replace or remove a definition, once"),
    });
}

import { type AnyElysia, Elysia } from "elysia";
import type { Catalog } from "../../engine/catalog/catalog.ts";
import { type DefinitionKind, definitionSchemas } from "../../engine/catalog/kinds.ts";
import { about } from "./conventions.ts";

/** Reading and saving one definition, which are alike for every kind. */
export function readAndSave(catalog: Catalog, kind: DefinitionKind, noun: string): AnyElysia {
  return new Elysia()
    .get("/:id", ({ params }) => catalog.get(kind, params.id), about(`Read a ${noun}`))
    .post("/", async ({ body }) => void (await catalog.save(kind, body)), {
      body: definitionSchemas[kind],
      ...about(`Save a ${noun}, replacing any with its id`),
    });
}

export function readSaveAndDelete(catalog: Catalog, kind: DefinitionKind, noun: string): AnyElysia {
  return new Elysia()
    .use(readAndSave(catalog, kind, noun))
    .delete("/:id", ({ params }) => catalog.remove(kind, params.id), about(`Delete a ${noun}`));
}

import { Elysia } from "elysia";
import type { Catalog } from "../../engine/catalog/catalog.ts";
import { type DefinitionKind, definitionSchemas } from "../../model/definition-kinds.ts";
import { changes, reads } from "./conventions.ts";

/** Reading and saving one definition, which are alike for every kind. */
export function readAndSave(catalog: Catalog, kind: DefinitionKind, noun: string, saved?: () => Response) {
  return new Elysia()
    .get("/:id", ({ params }) => catalog.get(kind, params.id), reads(`Read a ${noun}`))
    .post("/", ({ body }) => catalog.save(kind, body).then(() => saved?.()), {
      body: definitionSchemas[kind],
      ...changes(`Save a ${noun}, replacing any with its id`),
    });
}

export function readSaveAndDelete(catalog: Catalog, kind: DefinitionKind, noun: string, saved?: () => Response) {
  return new Elysia()
    .use(readAndSave(catalog, kind, noun, saved))
    .delete("/:id", ({ params }) => catalog.remove(kind, params.id), changes(`Delete a ${noun}`));
}

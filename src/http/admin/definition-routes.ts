import { Elysia } from "elysia";
import * as z from "zod";
import type { Catalog, SaveOptions } from "../../engine/catalog/catalog.ts";
import type { Engine } from "../../engine/engine.ts";
import type { Access, TeamKind } from "../../model/access.ts";
import { isTeamKind, TEAM_KINDS } from "../../model/access.ts";
import type { DefinitionKind } from "../../model/definition-kinds.ts";
import { definitionSchemas } from "../../model/definition-kinds.ts";
import { InvalidInput, NotFound } from "../../model/errors.ts";
import { changes, EDITORS, reads, VIEWERS } from "./conventions.ts";
import { callerOf } from "./framework.ts";

/** Who is saving, and on top of which version. */
export function editBy(request: Request): SaveOptions {
  const tags = request.headers.get("if-match")?.split(",");
  // A proxy that compresses an answer marks its tag as weak, or adds to it.
  return {
    user: callerOf(request).user,
    basis: tags?.map((tag) => tag.trim().replace(/^(W\/)?"|(-gzip|-br)?"$/g, "")),
  };
}

/** Gives an answer the definition's `ETag`. */
export function withVersion(
  catalog: Catalog,
  kind: DefinitionKind,
  id: string,
  response = new Response(null, { status: 204 }),
): Response {
  const version = catalog.versionOf(kind, id);
  if (version) response.headers.set("etag", `"${version}"`);
  return response;
}

export function readDefinition(catalog: Catalog, kind: DefinitionKind, id: string): Response | undefined {
  const definition = catalog.get(kind, id);
  return definition && withVersion(catalog, kind, id, Response.json(definition));
}

const editorsOf = (kind: DefinitionKind): { by?: Access } => (isTeamKind(kind) ? EDITORS : {});

/** Reading and saving one definition, which are alike for every kind. */
export function readAndSave(catalog: Catalog, kind: DefinitionKind, noun: string, saved?: () => Response) {
  async function save(body: unknown, request: Request): Promise<Response> {
    const definition = await catalog.save(kind, body, editBy(request));
    // A save waits for the profiles, and meanwhile another may have come.
    if (catalog.get(kind, definition.itemId) !== definition) return saved?.() ?? new Response(null, { status: 204 });
    return withVersion(catalog, kind, definition.itemId, saved?.());
  }
  return new Elysia()
    .get("/:id", ({ params }) => readDefinition(catalog, kind, params.id), reads(`Read a ${noun}`, VIEWERS))
    .post("/", ({ body, request }) => save(body, request), {
      body: definitionSchemas[kind],
      ...changes(`Save a ${noun}, replacing any with its id`, editorsOf(kind)),
    });
}

export function readSaveAndDelete(catalog: Catalog, kind: DefinitionKind, noun: string, saved?: () => Response) {
  return new Elysia()
    .use(readAndSave(catalog, kind, noun, saved))
    .delete(
      "/:id",
      ({ params, request }) => catalog.remove(kind, params.id, editBy(request)),
      changes(`Delete a ${noun}`, editorsOf(kind)),
    );
}

export function revisionRoutes({ catalog }: Pick<Engine, "catalog">) {
  const ofKind = z.object({ kind: z.enum(TEAM_KINDS) });
  const ofOne = ofKind.extend({ id: z.string() });

  async function restore(kind: TeamKind, id: string, number: number, request: Request): Promise<void> {
    const found = (await catalog.history(kind, id)).find(({ revision }) => revision === number);
    if (!found) throw new NotFound(`the ${kind} ${JSON.stringify(id)} has no revision ${number}`);
    if (!found.definition) throw new InvalidInput("is a deletion; restore an earlier one", "revision");
    await catalog.save(kind, found.definition, editBy(request));
  }

  return new Elysia({ prefix: "/revisions", tags: ["Revisions"] })
    .get("/:kind", ({ params }) => catalog.deleted(params.kind), {
      params: ofKind,
      ...reads("List the ids of deleted definitions", VIEWERS),
    })
    .get("/:kind/:id", ({ params }) => catalog.history(params.kind, params.id), {
      params: ofOne,
      ...reads("List a definition's revisions, the newest first", VIEWERS),
    })
    .post(
      "/:kind/:id/:revision/restore",
      ({ params, request }) => restore(params.kind, params.id, params.revision, request),
      {
        params: ofOne.extend({ revision: z.coerce.number().int() }),
        ...changes("Save a revision anew", EDITORS),
      },
    );
}

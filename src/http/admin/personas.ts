import { Elysia } from "elysia";
import * as z from "zod";
import { hasId } from "../../conditions/predicate.ts";
import type { Engine } from "../../engine/engine.ts";
import { querySchema } from "../../engine/reports/queries.ts";
import { listOf } from "../../model/definitions.ts";
import { profileSchema, sessionSchema } from "../../model/item-schemas.ts";
import { newProfile } from "../../model/items.ts";
import { changes, pageParameters, pageQuery, reads } from "./conventions.ts";

export function personaRoutes({ catalog, personas, queries }: Pick<Engine, "catalog" | "personas" | "queries">) {
  return new Elysia({ prefix: "/profiles", tags: ["Personas"] })
    .post("/personas", async ({ body }) => (await personas.save(body)).persona, {
      body: profileSchema,
      ...changes("Save a persona, replacing any with its id"),
    })
    .post("/personas/search", ({ body }) => queries.searchListed("persona", body), {
      body: querySchema,
      ...reads("Search personas"),
    })
    .get("/personas/:id", ({ params }) => catalog.get("persona", params.id), reads("Read a persona"))
    .put(
      "/personas/:id",
      async ({ params }) => (await personas.save(newProfile(params.id))).persona,
      changes("Create an empty persona"),
    )
    .delete(
      "/personas/:id",
      ({ params }) => catalog.remove("persona", params.id),
      changes("Delete a persona and its sessions"),
    )
    .get(
      "/personas/:id/sessions",
      ({ params, query }) =>
        queries.searchListed("personaSession", pageQuery(query, 50), hasId("session", ["profileId"], params.id)),
      { query: pageParameters, ...reads("List a persona's sessions") },
    )
    .post("/personasWithSessions", ({ body }) => personas.save(body.persona, body.sessions), {
      body: z.object({ persona: profileSchema, sessions: listOf(sessionSchema) }),
      ...changes("Save a persona with sessions"),
    })
    .get(
      "/personasWithSessions/:id",
      ({ params }) => personas.withSessions(params.id),
      reads("Read a persona with its sessions"),
    );
}

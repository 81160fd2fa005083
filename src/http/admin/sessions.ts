import { type AnyElysia, Elysia } from "elysia";
import { ofEventType } from "../../conditions/operators.ts";
import { allOf, hasId } from "../../conditions/predicate.ts";
import type { Engine } from "../../engine/engine.ts";
import { querySchema } from "../../engine/queries/queries.ts";
import { sessionSchema } from "../../model/item-schemas.ts";
import type { ItemStore } from "../../store/store.ts";
import { about, listAnswer, pageParameters, pageQuery } from "./conventions.ts";

export function sessionRoutes(
  { profiles, queries }: Pick<Engine, "profiles" | "queries">,
  store: ItemStore,
): AnyElysia {
  return new Elysia({ prefix: "/profiles", tags: ["Sessions"] })
    .post(
      "/search/sessions",
      async ({ body }) => listAnswer(await queries.search(queries.collection("session"), body)),
      {
        body: querySchema,
        ...about("Search sessions"),
      },
    )
    .get("/sessions/:id", ({ params }) => store.load("session", params.id), about("Read a session"))
    .post("/sessions/:id", ({ params, body }) => profiles.saveSession(body.itemId ?? params.id, body), {
      body: sessionSchema,
      ...about("Save a session, replacing any with its id"),
    })
    .get(
      "/sessions/:id/events",
      async ({ params, query, request }) => {
        const types = new URL(request.url).searchParams.getAll("eventTypes").filter(Boolean);
        const ofTypes = types.length > 0 ? [ofEventType(...types)] : [];
        const within = allOf(hasId("event", ["sessionId"], params.id), ...ofTypes);
        return listAnswer(await queries.search(queries.collection("event"), pageQuery(query, 50), within));
      },
      { query: pageParameters, ...about("List a session's events, of the types in each eventTypes parameter") },
    );
}

export function eventRoutes({ queries }: Pick<Engine, "queries">, store: ItemStore): AnyElysia {
  return new Elysia({ prefix: "/events", tags: ["Events"] })
    .post("/search", async ({ body }) => listAnswer(await queries.search(queries.collection("event"), body)), {
      body: querySchema,
      ...about("Search events"),
    })
    .get("/:id", ({ params }) => store.load("event", params.id), about("Read an event"));
}

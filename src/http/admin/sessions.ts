import { Elysia } from "elysia";
import { ofEventType } from "../../conditions/operators.ts";
import { allOf, hasId } from "../../conditions/predicate.ts";
import type { Engine } from "../../engine/engine.ts";
import { storedEventTypes } from "../../engine/reports/overview.ts";
import { querySchema } from "../../engine/reports/queries.ts";
import { sessionSchema } from "../../model/item-schemas.ts";
import type { ItemStore } from "../../store/item-store.ts";
import { changes, EDITORS, listAnswer, pageParameters, pageQuery, reads } from "./conventions.ts";

export function sessionRoutes({ profiles, queries }: Pick<Engine, "profiles" | "queries">, store: ItemStore) {
  return new Elysia({ prefix: "/profiles", tags: ["Sessions"] })
    .post(
      "/search/sessions",
      async ({ body }) => listAnswer(await queries.search(queries.collection("session"), body)),
      {
        body: querySchema,
        ...reads("Search sessions", EDITORS),
      },
    )
    .get("/sessions/:id", ({ params }) => store.load("session", params.id), reads("Read a session", EDITORS))
    .post("/sessions/:id", ({ params, body }) => profiles.saveSession(body.itemId ?? params.id, body), {
      body: sessionSchema,
      ...changes("Save a session, replacing any with its id"),
    })
    .get(
      "/sessions/:id/events",
      async ({ params, query, request }) => {
        const types = new URL(request.url).searchParams.getAll("eventTypes").filter(Boolean);
        const ofTypes = types.length > 0 ? [ofEventType(...types)] : [];
        const within = allOf(hasId("event", ["sessionId"], params.id), ...ofTypes);
        return listAnswer(await queries.search(queries.collection("event"), pageQuery(query, 50), within));
      },
      {
        query: pageParameters,
        ...reads("List a session's events, of the types in each eventTypes parameter", EDITORS),
      },
    );
}

const USUAL_TYPES = ["view", "login", "sessionCreated", "facebookLogin", "profileUpdated"];

export function eventRoutes({ queries }: Pick<Engine, "queries">, store: ItemStore) {
  return new Elysia({ prefix: "/events", tags: ["Events"] })
    .post("/search", async ({ body }) => listAnswer(await queries.search(queries.collection("event"), body)), {
      body: querySchema,
      ...reads("Search events", EDITORS),
    })
    .get(
      "/types",
      async () => [...new Set([...USUAL_TYPES, ...(await storedEventTypes(queries)).map(({ value }) => value)])],
      reads("List the usual event types, and then the other stored ones", EDITORS),
    )
    .get("/:id", ({ params }) => store.load("event", params.id), reads("Read an event", EDITORS));
}

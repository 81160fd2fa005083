import { Elysia } from "elysia";
import * as z from "zod";
import type { Engine } from "../../engine/engine.ts";
import { EVENT_FILTERS } from "../../engine/profiles/event-filters.ts";
import { storedEventTypes } from "../../engine/reports/overview.ts";
import type { JsonObject } from "../../model/json.ts";
import { browsesAnonymously } from "../../model/ownership.ts";
import { SERVER_INFO } from "../../ops/this-node.ts";
import { changes, done, reads, switchedOn } from "./conventions.ts";

const scoped = z.object({ scope: z.string().optional().describe("The scope of the events that this raises") });

export function privacyRoutes({ privacy, profiles, queries }: Pick<Engine, "privacy" | "profiles" | "queries">) {
  async function info(): Promise<JsonObject> {
    const eventTypes = (await storedEventTypes(queries)).map(({ value, count }) => ({
      name: value,
      occurences: count,
    }));
    return { ...SERVER_INFO, eventTypes, capabilities: {} };
  }

  return new Elysia({ prefix: "/privacy", tags: ["Privacy"] })
    .get("/info", info, reads("Describe the server and the event types that it has stored"))
    .get("/infos", async () => [await info()], reads("The same, as a list"))
    .delete(
      "/profiles/:id",
      ({ params, query }) =>
        privacy.erase(params.id, query.purgeAll ? "purge" : query.withData ? "detach" : "empty").then(done),
      {
        query: z.object({
          withData: switchedOn(false).describe(
            "Delete the profile, and leave its sessions and events without an owner",
          ),
          purgeAll: switchedOn(false).describe("Delete the profile with its sessions and events"),
        }),
        ...changes("Erase a profile and those it absorbed. With no flag it is emptied and keeps its id"),
      },
    )
    .post("/profiles/:id/anonymize", ({ params, query }) => privacy.anonymize(params.id, query.scope), {
      query: scoped,
      ...changes("Remove the properties that identify the person"),
    })
    .get(
      "/profiles/:id/anonymousBrowsing",
      async ({ params }) => {
        const profile = await profiles.master(params.id);
        return profile !== undefined && browsesAnonymously(profile);
      },
      reads("Ask whether a visitor browses anonymously"),
    )
    .post(
      "/profiles/:id/anonymousBrowsing",
      ({ params, query: { scope, anonymizePastBrowsing: past } }) =>
        privacy.setAnonymousBrowsing(params.id, { on: true, past, scope }).then(done),
      { query: scoped.extend({ anonymizePastBrowsing: switchedOn(false) }), ...changes("Start anonymous browsing") },
    )
    .delete(
      "/profiles/:id/anonymousBrowsing",
      ({ params, query }) => privacy.setAnonymousBrowsing(params.id, { on: false, scope: query.scope }).then(done),
      { query: scoped, ...changes("End anonymous browsing") },
    )
    .get(
      "/profiles/:id/eventFilters",
      async ({ params }) => {
        const profile = await profiles.master(params.id);
        return profile ? profile.properties[EVENT_FILTERS] : [];
      },
      reads("List the event types that are dropped for a visitor"),
    )
    .post("/profiles/:id/eventFilters", ({ params, body }) => privacy.setEventFilters(params.id, body).then(done), {
      body: z.array(z.string()),
      ...changes("Set the event types that are dropped for a visitor"),
    })
    .delete(
      "/profiles/:id/properties/:name",
      ({ params }) => privacy.removeProperty(params.id, params.name).then(done),
      changes("Remove one property"),
    );
}

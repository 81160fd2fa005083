import { type AnyElysia, Elysia } from "elysia";
import * as z from "zod";
import type { Engine } from "../../engine/engine.ts";
import { querySchema } from "../../engine/queries/queries.ts";
import type { ClassifierKind } from "../../engine/segments/classifier.ts";
import { membersOf } from "../../engine/segments/members.ts";
import type { Metadata } from "../../model/definitions.ts";
import type { ItemStore } from "../../store/store.ts";
import { about, listAnswer, metadataOf, metadataPage, pageParameters, pageQuery, switchedOn } from "./conventions.ts";
import { readAndSave } from "./definition-routes.ts";

type Needs = Pick<Engine, "catalog" | "queries" | "reclassification">;

/** What segments and scoring plans have in common. */
function classifierRoutes(
  { catalog, queries, reclassification }: Needs,
  kind: ClassifierKind,
  noun: string,
): AnyElysia {
  const impacted = (id: string): Record<"segments" | "scorings", Metadata[]> => {
    const { segments, scorings } = catalog.dependantsOf(kind, id);
    return { segments: metadataOf(segments), scorings: metadataOf(scorings) };
  };
  return new Elysia()
    .get("/", async ({ query }) => metadataOf((await queries.searchListed(kind, pageQuery(query, -1))).list), {
      query: pageParameters,
      ...about(`List ${noun}s' metadata`),
    })
    .post("/query", async ({ body }) => metadataPage(await queries.searchListed(kind, body)), {
      body: querySchema,
      ...about(`Search ${noun}s, for their metadata`),
    })
    .get("/resetQueries", () => reclassification.redo(kind), about(`Work out every ${noun} again for all profiles`))
    .get("/:id/impacted", ({ params }) => impacted(params.id), about(`List what builds on a ${noun}`))
    .delete(
      "/:id",
      async ({ params, query }) => {
        const dependants = impacted(params.id);
        const isNeeded = dependants.segments.length + dependants.scorings.length > 0;
        if (!(query.validate && isNeeded)) await catalog.remove(kind, params.id);
        return dependants;
      },
      {
        query: z.object({ validate: switchedOn(false).describe("Delete nothing if something builds on it") }),
        ...about(`Delete a ${noun}, and cut it out of what builds on it`),
      },
    )
    .use(readAndSave(catalog, kind, noun));
}

export function segmentRoutes(engine: Needs, store: ItemStore): AnyElysia {
  const { catalog, queries } = engine;
  return new Elysia({ prefix: "/segments", tags: ["Segments"] })
    .get(
      "/:id/count",
      ({ params }) => queries.collection("profile").count(membersOf(params.id, catalog)),
      about("Count the members"),
    )
    .get(
      "/:id/match",
      async ({ params, query }) =>
        listAnswer(
          await queries.search(queries.collection("profile"), pageQuery(query, 50), membersOf(params.id, catalog)),
        ),
      { query: pageParameters, ...about("List the members") },
    )
    .get(
      "/:id/match/:profileId",
      async ({ params }) => (await store.load("profile", params.profileId))?.segments.includes(params.id) ?? false,
      about("Ask whether a profile is a member"),
    )
    .use(classifierRoutes(engine, "segment", "segment"));
}

const planForm = z.object({ scoringName: z.string().optional(), scoringDescription: z.string().optional() }).nullish();

export function scoringRoutes(engine: Needs): AnyElysia {
  return new Elysia({ prefix: "/scoring", tags: ["Scoring"] })
    .put(
      "/:id/:scoringId",
      async ({ params, body }) => {
        const { scoringName: name, scoringDescription: description } = body ?? {};
        const metadata = { id: params.scoringId, scope: params.id, name, description };
        await engine.catalog.save("scoring", { metadata, elements: [] });
      },
      { body: planForm, ...about("Create an empty scoring plan from a form; the first id is its scope") },
    )
    .use(classifierRoutes(engine, "scoring", "scoring plan"));
}

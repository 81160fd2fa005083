import { Elysia } from "elysia";
import * as z from "zod";
import type { Dependants } from "../../engine/catalog/dependants.ts";
import type { Engine } from "../../engine/engine.ts";
import { querySchema } from "../../engine/reports/queries.ts";
import { memberOf } from "../../engine/segments/classifier.ts";
import type { ClassifierKind } from "../../model/definition-kinds.ts";
import type { Metadata } from "../../model/definitions.ts";
import {
  changes,
  EDITORS,
  listAnswer,
  metadataOf,
  metadataPage,
  pageParameters,
  pageQuery,
  reads,
  switchedOn,
  VIEWERS,
} from "./conventions.ts";
import { editBy, readAndSave } from "./definition-routes.ts";

type Deps = Pick<Engine, "catalog" | "queries" | "segmentJob">;

/** What segments and scoring plans have in common. */
function classifierRoutes({ catalog, queries, segmentJob }: Deps, kind: ClassifierKind, noun: string) {
  const impacted = ({ segments, scorings }: Dependants): Record<keyof Dependants, Metadata[]> => ({
    segments: metadataOf(segments),
    scorings: metadataOf(scorings),
  });
  return new Elysia()
    .get("/", async ({ query }) => metadataOf((await queries.searchListed(kind, pageQuery(query, -1))).list), {
      query: pageParameters,
      ...reads(`List ${noun}s' metadata`, VIEWERS),
    })
    .post("/query", async ({ body }) => metadataPage(await queries.searchListed(kind, body)), {
      body: querySchema,
      ...reads(`Search ${noun}s, for their metadata`, VIEWERS),
    })
    .get("/resetQueries", () => segmentJob.redo(kind), changes(`Work out every ${noun} again for all profiles`))
    .get(
      "/:id/impacted",
      ({ params }) => impacted(catalog.dependantsOf(kind, params.id)),
      reads(`List what builds on a ${noun}`, VIEWERS),
    )
    .delete(
      "/:id",
      async ({ params, query, request }) =>
        impacted(await catalog.removeUnlessNeeded(kind, params.id, !query.validate, editBy(request))),
      {
        query: z.object({ validate: switchedOn(false).describe("Delete nothing if something builds on it") }),
        ...changes(`Delete a ${noun}, and remove it from what builds on it`, EDITORS),
      },
    )
    .use(readAndSave(catalog, kind, noun));
}

export function segmentRoutes(engine: Deps & Pick<Engine, "profiles">) {
  const { queries } = engine;
  return new Elysia({ prefix: "/segments", tags: ["Segments"] })
    .get(
      "/:id/count",
      ({ params }) => queries.collection("profile").count(memberOf(params.id)),
      reads("Count the members", VIEWERS),
    )
    .get(
      "/:id/match",
      async ({ params, query }) =>
        listAnswer(await queries.search(queries.collection("profile"), pageQuery(query, 50), memberOf(params.id))),
      { query: pageParameters, ...reads("List the members", EDITORS) },
    )
    .get(
      "/:id/match/:profileId",
      async ({ params }) => (await engine.profiles.read(params.profileId))?.segments.includes(params.id) ?? false,
      reads("Ask whether a profile is a member", EDITORS),
    )
    .use(classifierRoutes(engine, "segment", "segment"));
}

const scoringForm = z
  .object({ scoringName: z.string().optional(), scoringDescription: z.string().optional() })
  .nullish();

export function scoringRoutes(engine: Deps) {
  return new Elysia({ prefix: "/scoring", tags: ["Scoring"] })
    .put(
      "/:id/:scoringId",
      async ({ params, body, request }) => {
        const { scoringName: name, scoringDescription: description } = body ?? {};
        const metadata = { id: params.scoringId, scope: params.id, name, description };
        await engine.catalog.save("scoring", { metadata, elements: [] }, editBy(request));
      },
      { body: scoringForm, ...changes("Create an empty scoring plan from a form; the first id is its scope", EDITORS) },
    )
    .use(classifierRoutes(engine, "scoring", "scoring plan"));
}

import { type AnyElysia, Elysia } from "elysia";
import * as z from "zod";
import { ALWAYS, hasId } from "../../conditions/predicate.ts";
import type { Engine } from "../../engine/engine.ts";
import { querySchema } from "../../engine/queries/queries.ts";
import { parseBeanPath } from "../../model/bean-path.ts";
import { conditionSchema } from "../../model/definitions.ts";
import { profileSchema } from "../../model/item-schemas.ts";
import { jsonValue } from "../../model/schema.ts";
import { isPropertyPath, STRATEGIES } from "../../model/write-property.ts";
import { about, listAnswer, pageParameters, pageQuery, switchedOn } from "./conventions.ts";

const batchUpdateSchema = z.object({
  condition: conditionSchema,
  propertyName: z
    .string()
    .transform(parseBeanPath)
    .refine(isPropertyPath, "expected a path that starts with properties. or systemProperties."),
  propertyValue: jsonValue.optional(),
  strategy: z.enum(STRATEGIES).nullish(),
});

export function profileRoutes(engine: Pick<Engine, "profiles" | "queries" | "catalog">): AnyElysia {
  const { profiles, queries, catalog } = engine;
  return new Elysia({ prefix: "/profiles", tags: ["Profiles"] })
    .post("/", ({ body }) => profiles.save(body), {
      body: profileSchema,
      ...about("Save a profile, merging it into the stored one"),
    })
    .get("/count", () => queries.collection("profile").count(ALWAYS), about("Count the profiles"))
    .post("/search", async ({ body }) => listAnswer(await queries.search(queries.collection("profile"), body)), {
      body: querySchema,
      ...about("Search profiles"),
    })
    .post(
      "/batchProfilesUpdate",
      ({ body }) => {
        const where = queries.where({ subject: "profile" }, body.condition);
        return profiles.writeToAll(where, body.propertyName, body.propertyValue, body.strategy ?? "alwaysSet");
      },
      { body: batchUpdateSchema, ...about("Write one property of every matching profile") },
    )
    .get("/:id", ({ params }) => profiles.read(params.id), about("Read a profile"))
    .delete(
      "/:id",
      ({ params, query }) => (query.persona ? catalog.remove("persona", params.id) : profiles.remove(params.id)),
      {
        query: z.object({ persona: switchedOn(false) }),
        ...about("Delete a profile and those it absorbed. Its sessions and events stay"),
      },
    )
    .get(
      "/:id/segments",
      async ({ params }) => {
        const segmentIds = (await profiles.read(params.id))?.segments ?? [];
        return segmentIds.flatMap((id) => catalog.get("segment", id)?.metadata ?? []);
      },
      about("List the metadata of a profile's segments"),
    )
    .get(
      "/:id/sessions",
      async ({ params, query }) => {
        const theirs = hasId("session", ["profileId"], params.id);
        return listAnswer(await queries.search(queries.collection("session"), pageQuery(query, 50), theirs));
      },
      { query: pageParameters, ...about("List a profile's sessions") },
    );
}

import { Elysia } from "elysia";
import * as z from "zod";
import { ALWAYS, hasId } from "../../conditions/predicate.ts";
import type { Engine } from "../../engine/engine.ts";
import { listedCollection } from "../../engine/reports/collection.ts";
import { querySchema } from "../../engine/reports/queries.ts";
import { DEFAULT_CLIENT } from "../../engine/transactions/find-master.ts";
import { conditionSchema } from "../../model/definitions.ts";
import { itemIdSchema, profileSchema } from "../../model/item-schemas.ts";
import { parseActionPath } from "../../model/path.ts";
import { jsonValue } from "../../model/schema.ts";
import { isPropertyPath, STRATEGIES } from "../../model/write-property.ts";
import { changes, EDITORS, listAnswer, pageParameters, pageQuery, reads, switchedOn, VIEWERS } from "./conventions.ts";

const batchUpdateSchema = z.object({
  condition: conditionSchema,
  propertyName: z
    .string()
    .transform(parseActionPath)
    .refine(isPropertyPath, "expected a path that starts with properties. or systemProperties."),
  propertyValue: jsonValue.optional(),
  strategy: z.enum(STRATEGIES).nullish(),
});

export function profileRoutes(engine: Pick<Engine, "profiles" | "queries" | "catalog" | "aliases">) {
  const { profiles, queries, catalog, aliases } = engine;
  const clientOf = ({ headers }: Request): string => headers.get("x-unomi-clientid") || DEFAULT_CLIENT;
  const aliasPath = z.object({ id: z.string(), alias: itemIdSchema });
  return new Elysia({ prefix: "/profiles", tags: ["Profiles"] })
    .post("/", ({ body }) => profiles.save(body), {
      body: profileSchema,
      ...changes("Save a profile, merging it into the stored one"),
    })
    .get("/count", () => queries.collection("profile").count(ALWAYS), reads("Count the profiles", VIEWERS))
    .post("/search", async ({ body }) => listAnswer(await queries.search(queries.collection("profile"), body)), {
      body: querySchema,
      ...reads("Search profiles", EDITORS),
    })
    .post(
      "/batchProfilesUpdate",
      ({ body }) => {
        const where = queries.where({ subject: "profile" }, body.condition);
        return profiles.writeToAll(where, body.propertyName, body.propertyValue, body.strategy ?? "alwaysSet");
      },
      { body: batchUpdateSchema, ...changes("Write one property of every matching profile") },
    )
    .get("/:id", ({ params }) => profiles.read(params.id), reads("Read a profile", EDITORS))
    .delete(
      "/:id",
      ({ params, query }) => (query.persona ? catalog.remove("persona", params.id) : profiles.remove(params.id)),
      {
        query: z.object({ persona: switchedOn(false) }),
        ...changes("Delete a profile and those it absorbed. Its sessions and events stay"),
      },
    )
    .get(
      "/:id/aliases",
      async ({ params, query }) =>
        listAnswer(
          await queries.search(listedCollection(await aliases.list(params.id), Date.now()), pageQuery(query, 50)),
        ),
      { query: pageParameters, ...reads("List a profile's aliases", EDITORS) },
    )
    .post("/:id/aliases/:alias", ({ params, request }) => aliases.add(params.id, params.alias, clientOf(request)), {
      params: aliasPath,
      ...changes("Give a profile a further id, for the client in X-Unomi-ClientId"),
    })
    .delete(
      "/:id/aliases/:alias",
      ({ params, request }) => aliases.remove(params.id, params.alias, clientOf(request)),
      changes("Delete an alias of the client in X-Unomi-ClientId"),
    )
    .get(
      "/:id/segments",
      async ({ params }) => {
        const segmentIds = (await profiles.read(params.id))?.segments ?? [];
        return segmentIds.flatMap((id) => catalog.get("segment", id)?.metadata ?? []);
      },
      reads("List the metadata of a profile's segments", EDITORS),
    )
    .get(
      "/:id/sessions",
      async ({ params, query }) => {
        const theirs = hasId("session", ["profileId"], ...(await profiles.historyOwners(params.id)));
        return listAnswer(await queries.search(queries.collection("session"), pageQuery(query, 50), theirs));
      },
      { query: pageParameters, ...reads("List a profile's sessions", EDITORS) },
    );
}

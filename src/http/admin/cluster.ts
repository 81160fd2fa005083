import { type AnyElysia, Elysia } from "elysia";
import * as z from "zod";
import type { Engine } from "../../engine/engine.ts";
import { instantSchema } from "../../model/time.ts";
import type { Cluster } from "../../store/store.ts";
import { about } from "./conventions.ts";

export function clusterRoutes({ purge }: Pick<Engine, "purge">, cluster: Cluster): AnyElysia {
  return new Elysia({ prefix: "/cluster", tags: ["Cluster"] })
    .get("/", () => cluster.nodes(), about("List the live nodes"))
    .get("/purge/:date", async ({ params }) => void (await purge.olderThan(Date.parse(params.date))), {
      params: z.object({ date: instantSchema }),
      ...about("Delete the sessions and events from before a date, such as 2026-01-31"),
    })
    .delete(
      "/:scope",
      async ({ params }) => void (await purge.ofScope(params.scope)),
      about("Delete the profiles, sessions and events of a scope"),
    );
}

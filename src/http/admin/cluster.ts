import { Elysia } from "elysia";
import * as z from "zod";
import type { Engine } from "../../engine/engine.ts";
import { instantSchema } from "../../model/time.ts";
import type { Cluster } from "../../store/store.ts";
import { changes, reads } from "./conventions.ts";

export function clusterRoutes({ purge }: Pick<Engine, "purge">, cluster: Cluster) {
  return new Elysia({ prefix: "/cluster", tags: ["Cluster"] })
    .get("/", () => cluster.nodes(), reads("List the live nodes"))
    .get("/purge/:date", async ({ params }) => void (await purge.olderThan(Date.parse(params.date))), {
      params: z.object({ date: instantSchema }),
      ...changes("Delete the sessions and events from before a date, such as 2026-01-31"),
    })
    .delete(
      "/:scope",
      async ({ params }) => void (await purge.ofScope(params.scope)),
      changes("Delete the profiles, sessions and events of a scope"),
    );
}

import { Elysia } from "elysia";
import type { Engine } from "../../engine/engine.ts";
import { querySchema } from "../../engine/reports/queries.ts";
import { done, metadataOf, metadataPage, pageParameters, pageQuery, reads, VIEWERS } from "./conventions.ts";
import { readSaveAndDelete } from "./definition-routes.ts";

export function listRoutes({ catalog, queries }: Pick<Engine, "catalog" | "queries">) {
  const lists = new Elysia({ prefix: "/lists" })
    .get(
      "/",
      async () => {
        const limit = Math.max(50, catalog.list("userList").length);
        return metadataPage(await queries.searchListed("userList", { limit }));
      },
      reads("List every user list's metadata, as a page", VIEWERS),
    )
    .post("/query", async ({ body }) => metadataPage(await queries.searchListed("userList", body)), {
      body: querySchema,
      ...reads("Search user lists, for their metadata", VIEWERS),
    })
    .use(readSaveAndDelete(catalog, "userList", "user list"));
  return new Elysia({ tags: ["Lists"] })
    .get(
      "/userList",
      async ({ query }) => metadataOf((await queries.searchListed("userList", pageQuery(query, -1))).list),
      {
        query: pageParameters,
        ...reads("List user lists' metadata", VIEWERS),
      },
    )
    .use(lists);
}

export function scopeRoutes({ catalog, protocol }: Pick<Engine, "catalog" | "protocol">) {
  return new Elysia({ prefix: "/scopes", tags: ["Scopes"] })
    .get("/", () => catalog.list("scope"), reads("List the scopes", VIEWERS))
    .use(readSaveAndDelete(catalog, "scope", "scope", protocol === 2 ? done : undefined));
}

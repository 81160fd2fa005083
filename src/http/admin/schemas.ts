import { Elysia } from "elysia";
import * as z from "zod";
import { ofEventType } from "../../conditions/operators.ts";
import type { Engine } from "../../engine/engine.ts";
import { BUILT_IN_SCHEMAS } from "../../engine/schemas/built-in-schemas.ts";
import { draftSchema, shapeOf } from "../../engine/schemas/draft-schema.ts";
import { describeSchemaError } from "../../engine/schemas/event-schemas.ts";
import type { JsonObject } from "../../model/json.ts";
import { jsonObject } from "../../model/schema.ts";
import type { BodyLimits } from "../request/body.ts";
import { parseLimitedJson } from "../request/body.ts";
import { changes, done, reads, TEXT_BODY } from "./conventions.ts";

const EVENTS_FOR_A_DRAFT = 200;

export function schemaRoutes(
  { schemas, catalog, queries }: Pick<Engine, "schemas" | "catalog" | "queries">,
  limits: BodyLimits,
) {
  const errorsIn = (event: JsonObject): { error: string }[] =>
    Array.from(new Set(schemas.errorsIn(event).map(describeSchemaError)), (error) => ({ error }));

  async function save(text: string): Promise<Response> {
    parseLimitedJson(text, limits.depth);
    await catalog.save("jsonSchema", schemas.prepare(text));
    return done();
  }

  function read(id: string): Response | undefined {
    const text = schemas.textOf(id);
    return text ? new Response(text, { headers: { "content-type": "application/json;charset=utf-8" } }) : undefined;
  }

  async function remove(id: string): Promise<boolean> {
    await catalog.remove("jsonSchema", id);
    return !BUILT_IN_SCHEMAS.has(id);
  }

  function errorsByType(events: JsonObject[]): JsonObject {
    const byType = Map.groupBy(events, ({ eventType }) => (typeof eventType === "string" ? eventType : "error"));
    const distinct = (own: JsonObject[]): JsonObject[] => [
      ...new Map(own.flatMap(errorsIn).map((each) => [each.error, each])).values(),
    ];
    return Object.fromEntries(
      Array.from(byType, ([type, own]) => [type, distinct(own)] as const).filter(([, errors]) => errors.length > 0),
    );
  }

  async function draft(eventType: string): Promise<JsonObject> {
    const latest = { sort: [{ path: ["timeStamp"], descending: true }], offset: 0, limit: EVENTS_FOR_A_DRAFT };
    const { items } = await queries.collection("event").search(ofEventType(eventType), latest);
    return draftSchema(eventType, [...items.map(shapeOf), ...schemas.droppedShapes(eventType)]);
  }

  return new Elysia({ prefix: "/jsonSchema", tags: ["Event schemas"] })
    .get("/", () => schemas.list().map(({ id }) => id), reads("List every schema's $id"))
    .get("/summaries", () => schemas.list(), reads("List every schema with its event type"))
    .post("/", ({ body }) => save(body), {
      body: TEXT_BODY,
      ...changes("Save the schema in the body, replacing any with its $id"),
    })
    .post("/query", ({ body }) => read(body.trim()), {
      body: TEXT_BODY,
      ...reads("Read the schema whose $id is the body"),
    })
    .post("/delete", ({ body }) => remove(body.trim()), {
      body: TEXT_BODY,
      ...changes("Delete the schema whose $id is the body"),
    })
    .post("/validateEvent", ({ body }) => errorsIn(body), {
      body: jsonObject,
      ...reads("Say why an event is not valid"),
    })
    .post("/validateEvents", ({ body }) => errorsByType(body), {
      body: z.array(jsonObject),
      ...reads("Say, by type, why events are not valid"),
    })
    .get("/dropped", () => schemas.recentlyDropped(), reads("List what this node has dropped lately, and why"))
    .get("/draft", ({ query }) => draft(query.eventType), {
      query: z.object({ eventType: z.string().min(1) }),
      ...reads("Draft a schema from the latest stored and dropped events of a type"),
    });
}

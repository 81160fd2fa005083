import type { Elysia } from "elysia";
import * as z from "zod";
import { version } from "../../../package.json";
import { collectorRequestSchema, contextRequestSchema } from "../public/context-request.ts";

// Elysia's own OpenAPI plugin leaves out the body of every route that has a custom parser, and here all have.

interface Route {
  method: string;
  path: string;
  hooks: { body?: unknown; query?: unknown; detail?: object };
}

const text = z.string().optional();
const collectorQuery = z.object({ sessionId: text, timestamp: text.describe("Epoch milliseconds") });
const contextQuery = collectorQuery.extend({ personaId: text, invalidateProfile: text, invalidateSession: text });

/** The visit routes are served in front of Elysia, so they are listed here, with the schemas that parse them. */
function visitRoutes(name: string, summary: string, body: z.ZodType, query: z.ZodObject): Route[] {
  const detail = { summary, tags: ["Visits"], security: [] };
  const inQuery = query.extend({ payload: text.describe("What POST takes as its body") });
  return [
    { method: "POST", path: `/cxs/${name}`, hooks: { body, query, detail } },
    { method: "GET", path: `/cxs/${name}`, hooks: { query: inQuery, detail } },
  ];
}

function describe(schema: z.ZodType): z.core.JSONSchema.JSONSchema {
  const { $schema: _, ...described } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  return described;
}

function operationOf(template: string, { body, query, detail }: Route["hooks"]): object {
  const { properties = {}, required = [] } = query instanceof z.ZodType ? describe(query) : {};
  const inPath = { in: "path", required: true, schema: { type: "string" } };
  return {
    ...detail,
    parameters: [
      ...Array.from(template.matchAll(/\{(\w+)\}/g), ([, name]) => ({ name, ...inPath })),
      ...Object.entries(properties).map(([name, schema]) => ({
        name,
        in: "query",
        required: required.includes(name),
        schema,
      })),
    ],
    requestBody:
      body instanceof z.ZodType ? { content: { "application/json": { schema: describe(body) } } } : undefined,
    responses: {
      "2XX": { description: "Done. 204 means that there is nothing to return, or no such item." },
      "4XX": { description: "`error` says what is wrong, and `path` where." },
      "503": { description: "Nothing was stored. Try again after `Retry-After`." },
    },
  };
}

export function openApiDocument(api: Pick<Elysia, "routes">): object {
  const routes: Route[] = [
    ...visitRoutes("context.json", "Report events and ask what to show", contextRequestSchema, contextQuery),
    ...visitRoutes("context.js", "The same, as a script that assigns cxs", contextRequestSchema, contextQuery),
    ...visitRoutes("eventcollector", "Report events", collectorRequestSchema, collectorQuery),
    ...api.routes.filter(({ hooks }) => !hooks.detail?.hide),
  ];
  const byTemplate = Map.groupBy(routes, ({ path }) =>
    path
      .replace(/:(\w+)/g, "{$1}")
      .replace(/\*$/, "{rest}")
      .replace(/\/$/, ""),
  );
  const paths = Array.from(byTemplate, ([template, group]) => [
    template,
    Object.fromEntries(group.map(({ method, hooks }) => [method.toLowerCase(), operationOf(template, hooks)])),
  ]);
  return {
    openapi: "3.1.0",
    info: { title: "contextd", version },
    components: { securitySchemes: { basic: { type: "http", scheme: "basic" } } },
    security: [{ basic: [] }],
    paths: Object.fromEntries(paths),
  };
}

import { openapi } from "@elysiajs/openapi";
import type { AnyElysia } from "elysia";
import * as z from "zod";
import { version } from "../../../package.json";
import { collectorRequestSchema, contextRequestSchema } from "../public/context-request.ts";

function jsonSchemaOf(schema: z.ZodType): object {
  const { $schema: _, ...described } = z.toJSONSchema(schema, {
    io: "input",
    unrepresentable: "any",
    target: "openapi-3.0",
  });
  return described;
}

/** The visit routes are served before Elysia, so they are described here, from the schemas that parse them. */
function visitRoute(summary: string, body: z.ZodType, queryNames: string[]): object {
  const parameters = queryNames.map((name) => ({ name, in: "query", schema: { type: "string" } }));
  const content = { "application/json": { schema: jsonSchemaOf(body) } };
  const operation = { summary, tags: ["Visits"], security: [], responses: { 200: { description: "The answer" } } };
  return {
    post: { ...operation, parameters, requestBody: { content } },
    get: { ...operation, parameters: [...parameters, { name: "payload", in: "query", content }] },
  };
}

export function openApiRoute(): AnyElysia {
  const context = ["sessionId", "personaId", "timestamp", "invalidateProfile", "invalidateSession"];
  return openapi({
    provider: null,
    path: "/cxs/openapi",
    specPath: "/cxs/openapi.json",
    mapJsonSchema: { zod: jsonSchemaOf },
    documentation: {
      info: { title: "contextd", version, description: "A missing item is answered with 204, as in Apache Unomi." },
      components: { securitySchemes: { basic: { type: "http", scheme: "basic" } } },
      security: [{ basic: [] }],
      paths: {
        "/cxs/context.json": visitRoute("Report events and ask what to show", contextRequestSchema, context),
        "/cxs/context.js": visitRoute("The same, as a script that assigns cxs", contextRequestSchema, context),
        "/cxs/eventcollector": visitRoute("Report events", collectorRequestSchema, ["sessionId", "timestamp"]),
      },
    },
  });
}

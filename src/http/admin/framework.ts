import { type AnyElysia, Elysia, ValidationError } from "elysia";
import * as z from "zod";
import { InvalidInput, NotFound } from "../../model/errors.ts";
import { isObject } from "../../model/json.ts";
import { findMisspeltKey, parse } from "../../model/schema.ts";
import type { Log } from "../../ops/log.ts";
import { type BodyLimits, readJson, readText } from "../request/body.ts";
import { errorResponse } from "../request/errors.ts";
import type { CallInfo, Handler } from "../request/route.ts";
import { CHANGING } from "../request/route.ts";
import { TEXT_BODY } from "./conventions.ts";

const calls = new WeakMap<Request, CallInfo>();

export function callerOf(request: Request): Pick<CallInfo, "user" | "access"> {
  return calls.get(request) ?? { user: undefined, access: undefined };
}

/**
 * Serves routes with Elysia, set to apply their policies, read bodies, answer and fail as every admin route does.
 * Elysia guesses from a handler's source whether it is asynchronous, so the result is awaited here whatever it guessed.
 */
export function serveAdminRoutes<Api extends AnyElysia>(api: Api, limits: BodyLimits, log: Log): Handler {
  const declared = new Map(api.routes.map(({ method, path, hooks }) => [`${method} ${path}`, hooks]));

  function applyPolicy(request: Request, route: string): void {
    const method = request.method === "HEAD" ? "GET" : request.method;
    calls.get(request)?.applyPolicy(declared.get(`${method} ${route}`)?.detail?.["x-policy"] ?? CHANGING);
  }

  /** A search with `conditon` in it would otherwise find everyone. */
  function refuseMisspeltKeys({ method }: Request, route: string, body: unknown): void {
    const schema: unknown = declared.get(`${method} ${route}`)?.body;
    const misspelling = schema instanceof z.ZodType ? findMisspeltKey(schema, body) : undefined;
    if (misspelling) throw misspelling;
  }

  const app = new Elysia({ normalize: false })
    .onParse(({ request, route }, contentType) => {
      applyPolicy(request, route);
      const takesText = declared.get(`${request.method} ${route}`)?.body === TEXT_BODY;
      return takesText ? readText(request, limits) : readBody(request, contentType, limits);
    })
    .onTransform(({ request, route }) => applyPolicy(request, route))
    .onTransform(({ params, route, path }) => decodeSlashes(params, route, path))
    .onTransform(({ query, request }) => keepAsText(query, request.url))
    .onTransform(({ request, route, body }) => refuseMisspeltKeys(request, route, body))
    .mapResponse(async ({ responseValue }) => asResponse(await responseValue))
    .onError(({ code, error, request, path }) => {
      const cause = code === "NOT_FOUND" ? new NotFound("there is no such route") : causeOf(code, error);
      return errorResponse(cause, log, { method: request.method, path });
    })
    .use(api);
  return (request, call) => {
    calls.set(request, call);
    return app.fetch(request);
  };
}

/** JSON whatever the declared type, since `curl -d` declares a form. An upload is left for its route to stream. */
async function readBody(request: Request, contentType: string, limits: BodyLimits): Promise<unknown> {
  if (contentType.startsWith("multipart/")) return null;
  if (request.method === "PUT" && contentType.startsWith("application/x-www-form-urlencoded")) {
    return Object.fromEntries(new URLSearchParams(await readText(request, limits)));
  }
  return (await readJson(request, limits)) ?? null;
}

/** Elysia leaves `%2F` encoded, which would put an id with a slash in it out of reach. */
function decodeSlashes(params: Record<string, string>, route: string, path: string): void {
  if (!path.includes("%2F")) return;
  const segments = path.split("/");
  for (const [index, step] of route.split("/").entries()) {
    if (step.startsWith(":")) params[step.slice(1)] = decodeURIComponent(segments[index] ?? "");
  }
}

/** Elysia splits a parameter at its commas and parses one that looks like JSON, so `sort=a,b` would be refused. */
function keepAsText(query: Record<string, string | undefined>, url: string): void {
  for (const [name, value] of new URL(url).searchParams) query[name] = value;
}

function asResponse(value: unknown): Response {
  if (value instanceof Response) return value;
  return value === undefined || value === null ? new Response(null, { status: 204 }) : Response.json(value);
}

function causeOf(code: string | number, error: unknown): unknown {
  if (code === "PARSE" && error instanceof Error) return error.cause ?? new InvalidInput("the body cannot be read");
  if (!(error instanceof ValidationError)) return error;
  // Parsing once more words the fault as it is worded everywhere else.
  try {
    const validator: unknown = error.validator;
    const schema = isObject(validator) && "schema" in validator ? validator.schema : validator;
    if (schema instanceof z.ZodType) parse(schema, error.value);
    return new InvalidInput(`the ${error.type} is not valid`);
  } catch (worded) {
    return worded;
  }
}

import { InvalidInput, messageOf, NotFound, Outdated, Unavailable } from "../../model/errors.ts";
import { OverBudget } from "../../model/work-budget.ts";
import type { Fields, Log } from "../../ops/log.ts";

/** A refusal that only HTTP has a name for. */
export class HttpError extends Error {
  override name = "HttpError";

  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

const RETRY_AFTER_SECONDS = "1";

/** The answer to anything thrown. What is not the caller's fault is logged with `context`, and shows no detail. */
export function errorResponse(error: unknown, log: Log, context: Fields = {}): Response {
  if (error instanceof InvalidInput) return Response.json({ error: error.message, path: error.path }, { status: 400 });
  if (error instanceof OverBudget) return Response.json({ error: error.message }, { status: 400 });
  if (error instanceof Outdated) return Response.json({ error: error.message }, { status: 412 });
  if (error instanceof NotFound) return Response.json({ error: error.message }, { status: 404 });
  if (error instanceof HttpError) {
    return Response.json({ error: error.message }, { status: error.status, headers: error.headers });
  }
  if (error instanceof Unavailable) {
    return Response.json({ error: error.message }, { status: 503, headers: { "retry-after": RETRY_AFTER_SECONDS } });
  }
  const incident = crypto.randomUUID().slice(0, 8);
  const stack = error instanceof Error ? error.stack : undefined;
  log.error("A request failed", { ...context, incident, error: messageOf(error), stack });
  return Response.json(
    { error: `The server failed. Its log has the cause, as incident ${incident}.` },
    { status: 500 },
  );
}

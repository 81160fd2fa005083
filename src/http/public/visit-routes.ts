import type { Client } from "../../actions/action.ts";
import type { Settings } from "../../config/settings.ts";
import type { Personas } from "../../engine/catalog/personas.ts";
import type { ContextAnswer } from "../../engine/visit/answer.ts";
import type { IncomingEvent, Visit } from "../../engine/visit/request.ts";
import type { Visits } from "../../engine/visit/visits.ts";
import { InvalidInput } from "../../model/errors.ts";
import type { Json } from "../../model/json.ts";
import { quickParser } from "../../model/schema.ts";
import { type Clock, LATEST_TIME } from "../../model/time.ts";
import type { Access, Handler } from "../access.ts";
import { bodyLimits, parseLimitedJson, readJson } from "../body.ts";
import type { ProfileCookie } from "../profile-cookie.ts";
import {
  collectorRequestSchema,
  contextRequestSchema,
  ID_PATTERN,
  ID_RULE,
  type PostedEvent,
} from "./context-request.ts";
import { readQuestions } from "./questions.ts";

export interface VisitNeeds {
  visits: Pick<Visits, "context" | "collect" | "preview">;
  personas: Personas;
  cookie: ProfileCookie;
  limits: Settings["http"]["limits"];
  sanitizeConditions(): boolean;
  clock: Clock;
}

const JSON_TYPE = "application/json;charset=UTF-8";
const SCRIPT_TYPE = "text/javascript;charset=UTF-8";

const parseContextRequest = quickParser(contextRequestSchema);
const parseCollectorRequest = quickParser(collectorRequestSchema);

/** One pipeline with three answers. */
export function visitRoutes(needs: VisitNeeds): Record<"contextJson" | "contextJs" | "collector", Handler> {
  const { visits, personas, cookie, limits, clock } = needs;
  const bodyLimit = bodyLimits(limits).public;

  function readPayload(request: Request, client: HttpClient): Promise<Json | undefined> | Json | undefined {
    if (request.method === "POST") return readJson(request, bodyLimit);
    const payload = client.parameter("payload");
    return payload ? parseLimitedJson(payload, bodyLimit.depth) : undefined;
  }

  function readVisit(client: HttpClient, posted: { sessionId?: string | null; events?: PostedEvent[] | null }): Visit {
    const events = posted.events ?? [];
    if (events.length > limits.eventsPerRequest) {
      throw new InvalidInput(
        `a request may hold ${limits.eventsPerRequest} (contextd.limits.eventsPerRequest)`,
        "events",
      );
    }
    const inQuery = checkedId(client.parameter("sessionId"), "sessionId");
    return {
      time: readTime(client.parameter("timestamp")) ?? clock(),
      profileId: undefined,
      sessionId: posted.sessionId || inQuery,
      invalidateProfile: client.parameter("invalidateProfile")?.toLowerCase() === "true",
      invalidateSession: client.parameter("invalidateSession")?.toLowerCase() === "true",
      scope: undefined,
      events: acceptedEvents(events, client.access),
      client,
    };
  }

  const context =
    (write: (answer: ContextAnswer) => string, type: string): Handler =>
    async (request, access) => {
      const client = new HttpClient(request, access);
      const payload = (await readPayload(request, client)) ?? undefined;
      const posted = payload === undefined ? undefined : parseContextRequest(payload);
      const { conditionsPerRequest } = limits;
      const questions = posted && readQuestions(posted, { sanitize: needs.sanitizeConditions(), conditionsPerRequest });
      const visit = readVisit(client, posted ?? {});
      visit.profileId = posted?.profileId || checkedId(cookie.read(request), "the profile cookie");
      visit.scope = typeof posted?.source?.scope === "string" ? posted.source.scope : undefined;

      const personaId = checkedId(client.parameter("personaId"), "personaId");
      const persona = personaId && personas.withSessions(personaId);
      if (persona) return new Response(write(await visits.preview(persona, questions)), { headers: uncached(type) });
      if (!visit.profileId && !visit.sessionId && !personaId) {
        throw new InvalidInput("the request needs a sessionId, a profileId, a personaId or the profile cookie");
      }
      const answer = await visits.context(visit, questions);
      answer.processedEvents = posted?.events?.length ?? 0;
      const headers = uncached(type);
      headers["set-cookie"] = cookie.write(answer.profileId, access.secure);
      return new Response(write(answer), { headers });
    };

  return {
    contextJson: context(JSON.stringify, JSON_TYPE),
    contextJs: context(asScript, SCRIPT_TYPE),
    async collector(request, access) {
      const client = new HttpClient(request, access);
      const visit = readVisit(client, parseCollectorRequest((await readPayload(request, client)) ?? {}));
      visit.profileId = checkedId(cookie.read(request), "the profile cookie");
      return new Response(`{"updated":${await visits.collect(visit)}}`, { headers: uncached(JSON_TYPE) });
    },
  };
}

class HttpClient implements Client {
  private readonly query: URLSearchParams;

  constructor(
    private readonly request: Request,
    readonly access: Access,
  ) {
    this.query = new URLSearchParams(access.query);
  }

  header(name: string): string | undefined {
    return this.request.headers.get(name) ?? undefined;
  }

  parameter(name: string): string | undefined {
    return this.query.get(name) ?? undefined;
  }

  entries(): Record<"headers" | "parameters", Iterable<[string, string]>> {
    return { headers: this.request.headers, parameters: this.query };
  }

  address(): string {
    return this.access.visitorAddress(this.parameter("remoteAddr"));
  }
}

function uncached(type: string): Record<string, string> {
  return { "content-type": type, "cache-control": "no-store" };
}

function checkedId(id: string | undefined, name: string): string | undefined {
  if (id && !ID_PATTERN.test(id)) throw new InvalidInput(ID_RULE, name);
  return id || undefined;
}

function readTime(text: string | undefined): number | undefined {
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= LATEST_TIME) return Number(text);
  throw new InvalidInput("expected a time in epoch milliseconds", "timestamp");
}

function acceptedEvents(posted: readonly PostedEvent[], access: Access): IncomingEvent[] {
  const events: IncomingEvent[] = [];
  for (const { itemId, eventType, scope, source, target, properties, flattenedProperties, persistent } of posted) {
    if (!eventType || !access.maySend(eventType)) continue;
    events.push({
      itemId: itemId && access.peer ? itemId : undefined,
      eventType,
      scope,
      source,
      target,
      properties: properties ?? undefined,
      flattenedProperties: flattenedProperties ?? undefined,
      persistent: persistent ?? true,
    });
  }
  return events;
}

/** No text of a visitor's can end a line or, where a page inlines this, the script element. */
function asScript(answer: ContextAnswer): string {
  const json = JSON.stringify(answer).replace(/[<\u2028\u2029]/g, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
  return `window.digitalData = window.digitalData || {};\nvar cxs = ${json};\n`;
}

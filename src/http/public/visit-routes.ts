import type { Client } from "../../actions/action-context.ts";
import { isRobot } from "../../actions/user-agent.ts";
import type { Protocol } from "../../config/protocol.ts";
import type { Settings } from "../../config/settings.ts";
import type { Personas } from "../../engine/catalog/personas.ts";
import type { EventSchemas } from "../../engine/schemas/event-schemas.ts";
import type { ContextAnswer } from "../../engine/visits/answer.ts";
import { UnknownProfileId } from "../../engine/visits/identify.ts";
import type { IncomingEvent, Visit } from "../../engine/visits/request.ts";
import type { Visits } from "../../engine/visits/visits.ts";
import { InvalidInput } from "../../model/errors.ts";
import type { VisitorIds } from "../../model/ids.ts";
import { visitorMayName } from "../../model/ids.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import { isEmptyList, isObject } from "../../model/json.ts";
import { findMisspelling } from "../../model/nearest.ts";
import { quickParser } from "../../model/schema.ts";
import { type Clock, LATEST_TIME } from "../../model/time.ts";
import { bodyLimits, parseLimitedJson, readJson } from "../request/body.ts";
import { HttpError } from "../request/errors.ts";
import type { CallInfo, Handler } from "../request/route.ts";
import type { ContextRequest } from "./context-request.ts";
import { collectorRequestSchema, contextRequestSchema, type PostedEvent } from "./context-request.ts";
import { readIdentityToken } from "./identity-token.ts";
import type { ProfileCookie } from "./profile-cookie.ts";
import { readQuestions } from "./questions.ts";
import { idsOpenTo, readCookieId, readProfileId, readSimpleId } from "./visitor-ids.ts";

export interface VisitDeps {
  visits: Pick<Visits, "context" | "collect" | "preview">;
  /** Where robots' visits go, if they are not to be stored. */
  robotVisits: Visits | undefined;
  personas: Personas;
  schemas: Pick<EventSchemas, "admits" | "admitsIfNoneSaved" | "isInUse">;
  protocol: Protocol;
  cookie: ProfileCookie;
  limits: Settings["http"]["limits"];
  visitorIds(): VisitorIds;
  sanitizeConditions(): boolean;
  clock: Clock;
}

const JSON_TYPE = "application/json;charset=UTF-8";
const SCRIPT_TYPE = "text/javascript;charset=UTF-8";

const parseContextRequest = quickParser(contextRequestSchema);
const parseCollectorRequest = quickParser(collectorRequestSchema);

/** One pipeline with three answers. */
export function visitRoutes(deps: VisitDeps): Record<"contextJson" | "contextJs" | "collector", Handler> {
  const { visits, personas, cookie, limits, clock } = deps;
  const bodyLimit = bodyLimits(limits).public;

  function visitsFor(client: HttpClient): VisitDeps["visits"] {
    const { robotVisits } = deps;
    return robotVisits && isRobot(client.header("user-agent")) && client.call.peer === undefined ? robotVisits : visits;
  }

  function readPayload(request: Request, client: HttpClient): Promise<Json | undefined> | Json | undefined {
    if (request.method === "POST") return readJson(request, bodyLimit);
    const payload = client.parameter("payload");
    return payload ? parseLimitedJson(payload, bodyLimit.depth) : undefined;
  }

  /** Schemas judge the events as they were sent. */
  function dropInvalidEvents(payload: Json | undefined, call: CallInfo): void {
    if (!deps.schemas.isInUse || !isObject(payload) || !Array.isArray(payload.events)) return;
    checkEventCount(payload.events);
    payload.events = payload.events.filter(
      (event) => !isObject(event) || deps.schemas.admits(event, (why) => call.warn(why)),
    );
  }

  function checkEventCount({ length }: readonly unknown[]): void {
    if (length <= limits.eventsPerRequest) return;
    throw new InvalidInput(
      `a request may hold ${limits.eventsPerRequest} (contextd.limits.eventsPerRequest)`,
      "events",
    );
  }

  /** A placeholder counts here: its sender meant to name someone, and gets a profile. */
  function refuseNameless(
    client: HttpClient,
    posted: Pick<ContextRequest, "profileId" | "sessionId"> | undefined,
  ): void {
    if (posted?.profileId || posted?.sessionId || client.parameter("sessionId") || cookie.read(client.request)) return;
    throw new InvalidInput("the request needs a sessionId, a profileId, a personaId or the profile cookie");
  }

  function withCookie(type: string, visit: Visit, profileId: string, { secure }: CallInfo): Record<string, string> {
    const headers = uncached(type);
    if (visit.visitorIds === deps.visitorIds()) headers["set-cookie"] = cookie.write(profileId, secure);
    return headers;
  }

  function readVisit(client: HttpClient, posted: Pick<ContextRequest, "profileId" | "sessionId" | "events">): Visit {
    const events = posted.events ?? [];
    checkEventCount(events);
    const visitorIds = deps.visitorIds();
    const open = idsOpenTo(client.call, visitorIds);
    const inQuery = readSimpleId(client.parameter("sessionId"), "sessionId", open);
    const profileId =
      readProfileId(posted.profileId, "profileId", open) ?? readCookieId(cookie.read(client.request), open);
    return {
      time: readTime(client.parameter("timestamp")) ?? clock(),
      profileId,
      sessionId: readSimpleId(posted.sessionId, "sessionId", open) ?? inQuery,
      // A peer that passes a visitor's request on gets the visitor's answer. One that names another id speaks for itself.
      visitorIds: profileId && !visitorMayName(profileId, visitorIds) ? "any" : visitorIds,
      invalidateProfile: client.parameter("invalidateProfile")?.toLowerCase() === "true",
      invalidateSession: client.parameter("invalidateSession")?.toLowerCase() === "true",
      scope: undefined,
      events: acceptedEvents(events, client.call),
      client,
    };
  }

  /** The cookie of a profile that has been erased is taken back, or its browser would be refused for a year. */
  function refuse(error: unknown, { profileId }: Visit, { request, call }: HttpClient): never {
    if (!(error instanceof UnknownProfileId) || profileId !== cookie.read(request)) throw error;
    throw new HttpError(400, `the profile cookie: ${error.reason}`, { "set-cookie": cookie.clear(call.secure) });
  }

  const context =
    (write: (answer: ContextAnswer) => string, type: string): Handler =>
    async (request, call) => {
      const client = new HttpClient(request, call);
      const payload = (await readPayload(request, client)) ?? undefined;
      dropInvalidEvents(payload, call);
      const posted = payload === undefined ? undefined : parseContextRequest(payload);
      if (isObject(payload)) warnOfMisspelling(payload, call);
      const { conditionsPerRequest } = limits;
      const questions = posted && readQuestions(posted, { sanitize: deps.sanitizeConditions(), conditionsPerRequest });
      const visit = readVisit(client, posted ?? {});

      visit.scope = typeof posted?.source?.scope === "string" ? posted.source.scope : undefined;

      const personaId = readSimpleId(client.parameter("personaId"), "personaId", "any");
      const persona = personaId && personas.withSessions(personaId);
      if (persona) return new Response(write(await visits.preview(persona, questions)), { headers: uncached(type) });
      if (posted?.identityToken) visit.login = await readIdentityToken(posted.identityToken, call, clock());
      if (!visit.profileId && !visit.sessionId && !personaId && !posted?.identityToken) refuseNameless(client, posted);
      const answer = await visitsFor(client)
        .context(visit, questions)
        .catch((error) => refuse(error, visit, client));
      answer.processedEvents = posted?.events?.length ?? 0;
      return new Response(write(answer), { headers: withCookie(type, visit, answer.profileId, call) });
    };

  return {
    contextJson: context(JSON.stringify, JSON_TYPE),
    contextJs: context(asScript, SCRIPT_TYPE),
    async collector(request, call) {
      const client = new HttpClient(request, call);
      const payload = (await readPayload(request, client)) ?? {};
      if (isObject(payload) && isEmptyList(payload.events))
        throw new InvalidInput("the collector needs at least one event", "events");
      dropInvalidEvents(payload, call);
      const posted = parseCollectorRequest(payload);
      const visit = readVisit(client, posted);
      if (deps.protocol === 2) {
        refuseNameless(client, posted);
        visit.scope = firstScopeOf(posted.events);
      } else if (posted.profileId) {
        const inCookie = cookie.read(request);
        if (inCookie && visitorMayName(inCookie, idsOpenTo(call, deps.visitorIds()))) visit.otherProfileId = inCookie;
      }
      const { changes, profileId } = await visitsFor(client)
        .collect(visit)
        .catch((error) => refuse(error, visit, client));
      const headers = deps.protocol === 2 ? withCookie(JSON_TYPE, visit, profileId, call) : uncached(JSON_TYPE);
      return new Response(`{"updated":${changes}}`, { headers });
    },
  };
}

class HttpClient implements Client {
  private readonly query: URLSearchParams;

  constructor(
    readonly request: Request,
    readonly call: CallInfo,
  ) {
    this.query = new URLSearchParams(call.query);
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
    return this.call.visitorAddress(this.parameter("remoteAddr"));
  }
}

function uncached(type: string): Record<string, string> {
  return { "content-type": type, "cache-control": "no-store" };
}

function firstScopeOf(events: readonly PostedEvent[]): string {
  const scopes = events.flatMap(({ scope, source }) => [scope, source?.scope]);
  return (
    scopes.filter((scope) => typeof scope === "string").find((scope) => scope && scope !== "systemscope") ??
    "systemscope"
  );
}

function readTime(text: string | undefined): number | undefined {
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= LATEST_TIME) return Number(text);
  throw new InvalidInput("expected a time in epoch milliseconds", "timestamp");
}

function acceptedEvents(posted: readonly PostedEvent[], call: CallInfo): IncomingEvent[] {
  const events: IncomingEvent[] = [];
  for (const event of posted) {
    const { itemId, eventType, scope, source, target, properties, flattenedProperties, persistent } = event;
    if (!eventType || !call.maySend(eventType)) continue;
    events.push({
      itemId: itemId && call.peer ? itemId : undefined,
      eventType,
      scope,
      source,
      target,
      properties: properties ?? undefined,
      flattenedProperties: flattenedProperties ?? undefined,
      persistent: persistent ?? true,
      messageId: event.messageId || undefined,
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

const CONTEXT_KEYS = Object.keys(contextRequestSchema.shape);

/** It is no reason to lose the visit. */
function warnOfMisspelling(payload: JsonObject, call: CallInfo): void {
  const misspelling = findMisspelling(payload, CONTEXT_KEYS, "key", (key) => key);
  if (misspelling) call.warn(misspelling.reason);
}

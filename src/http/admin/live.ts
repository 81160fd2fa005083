import { Elysia } from "elysia";
import * as z from "zod";
import type { EventFeed, EventTrace } from "../../engine/contexts/event-feed.ts";
import { fold } from "../../model/fold.ts";
import type { LiveEvent } from "./answers.ts";
import { EDITORS, reads, switchedOn } from "./conventions.ts";
import { eventStream } from "./event-stream.ts";

const fragment = z.string().max(500).optional();

const filterSchema = z.object({
  eventType: fragment.describe("Part of the event's type"),
  profileId: fragment.describe("Part of the profile's id"),
  rule: fragment.describe("Part of the id or the name of a rule that fired"),
  all: switchedOn(false).describe("Also the events that are not stored, such as profileUpdated"),
});
type Filter = z.infer<typeof filterSchema>;

export function liveRoutes(eventFeed: EventFeed) {
  const watch = (filter: Filter): Response =>
    eventStream((offer) =>
      eventFeed.watch((trace) => {
        if (passes(trace, filter)) offer((): LiveEvent => ({ event: trace.event, rules: firedRules(trace) }));
      }),
    );
  return new Elysia({ tags: ["Events"] }).get("/live/events", ({ query }) => watch(query), {
    query: filterSchema,
    ...reads("Stream this node's events, each with the rules that it fired, as server-sent events", EDITORS),
  });
}

function passes(trace: EventTrace, { eventType, profileId, rule, all }: Filter): boolean {
  const { event } = trace;
  return (
    (all || event.persistent) &&
    holds(event.eventType, eventType) &&
    holds(event.profileId, profileId) &&
    (!rule || firedRules(trace).some(({ id, name }) => holds(id, rule) || holds(name, rule)))
  );
}

function holds(text: string | null | undefined, part: string | undefined): boolean {
  return !part || fold(text ?? "").includes(fold(part));
}

function firedRules({ rules }: EventTrace): LiveEvent["rules"] {
  return rules
    .filter(({ outcome }) => outcome === "fired")
    .map(({ rule }) => ({ id: rule.id, name: rule.name ?? null, readOnly: rule.readOnly }));
}

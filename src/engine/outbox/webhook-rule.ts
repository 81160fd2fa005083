import type { ActionStep } from "../../actions/action.ts";
import { ofEventType } from "../../conditions/operators.ts";
import { not } from "../../conditions/predicate.ts";
import type { Webhook } from "../../model/definition-kinds.ts";
import { SERVER_EVENT_TYPES } from "../../model/event-types.ts";
import type { Event, Profile } from "../../model/items.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import { isObject } from "../../model/json.ts";
import { browsesAnonymously, pickProperties } from "../../model/ownership.ts";
import type { CompiledRule, RuleTypeRegistry } from "../contexts/compiled-definitions.ts";
import { deriveSilentRule } from "../rules/derive-rule.ts";

export const webhookQueue = (webhookId: string): string => `webhook:${webhookId}`;

/** A webhook is a rule that runs after all others, and queues the event. */
export function webhookRule(webhook: Webhook, registry: RuleTypeRegistry): CompiledRule {
  const run: ActionStep = (context) =>
    context.enqueue(webhookQueue(webhook.itemId), payloadOf(webhook, context.event, context.profile));

  const derivation = {
    stage: "Delivery",
    condition: webhook.condition,
    steps: [{ type: "postToWebhook", run }],
    priority: Number.MAX_SAFE_INTEGER,
  } as const;
  const named = deriveSilentRule(webhook, { ...derivation, also: [] }, registry);
  // A condition that names no type means what visitors do, not the several events that the server raises for each.
  return named.inputs.eventTypes
    ? named
    : deriveSilentRule(webhook, { ...derivation, also: [not(ofEventType(...SERVER_EVENT_TYPES))] }, registry);
}

export function payloadOf({ profileProperties: names }: Webhook, event: Event, profile: Profile): string {
  const profileProperties = browsesAnonymously(profile) ? {} : pickProperties(profile.properties, names);
  const data = { profileId: event.profileId ?? null, profileProperties, event: withoutQuotedItems(event) };
  return JSON.stringify({ type: event.eventType, timestamp: event.timeStamp, data });
}

/** The server's own events quote the whole profile or session, which would say more than `profileProperties` allows. */
function withoutQuotedItems(event: JsonObject): JsonObject {
  const brief = (item: Json | undefined): Json | undefined => {
    if (!isObject(item)) return item;
    const { itemId, itemType } = item;
    if (itemType === "profile" || itemType === "session") return { itemId, itemType };
    return itemType === "event" ? withoutQuotedItems(item) : item;
  };
  return { ...event, source: brief(event.source), target: brief(event.target) };
}

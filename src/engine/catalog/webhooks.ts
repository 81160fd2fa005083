import type { z } from "zod";
import type { Webhook } from "../../model/definition-kinds.ts";
import { existing, InvalidInput } from "../../model/errors.ts";
import { newProfile } from "../../model/items.ts";
import { newEvent } from "../../model/new-event.ts";
import type { Clock } from "../../model/time.ts";
import { isoInstant } from "../../model/time.ts";
import type { postedWebhookSchema } from "../../model/webhook.ts";
import type { DeliveryAttempt } from "../outbox/attempt-log.ts";
import type { Outbox } from "../outbox/outbox.ts";
import { asNotDelivered } from "../outbox/queue-sender.ts";
import { payloadOf, webhookQueue } from "../outbox/webhook-rule.ts";
import type { WebhookSecrets } from "../outbox/webhook-secrets.ts";
import type { Catalog, SaveOptions } from "./catalog.ts";

export class Webhooks {
  constructor(
    private readonly catalog: Catalog,
    private readonly secrets: WebhookSecrets,
    private readonly outbox: Outbox,
    private readonly clock: Clock,
  ) {}

  async save({ secret, ...webhook }: z.output<typeof postedWebhookSchema>, options: SaveOptions): Promise<void> {
    const { id } = webhook.metadata;
    if (!secret && !(await this.secrets.get(id))) throw new InvalidInput("a new webhook needs one", "secret");
    await this.catalog.save("webhook", webhook, {
      ...options,
      afterStoring: async () => void (secret && (await this.secrets.put(id, secret))),
    });
  }

  /** Posts a made-up event at once, even while the webhook is disabled. It is not tried again. */
  async test(id: string): Promise<DeliveryAttempt> {
    const webhook = this.find(id);
    const [time, started] = [isoInstant(this.clock()), performance.now()];
    const message = {
      id: `msg_test${crypto.randomUUID().slice(-12)}`,
      body: payloadOf(webhook, newEvent("webhookTest", time, {}), newProfile("")),
    };
    const transport = await this.secrets.transportFor(webhook);
    if (!transport) throw new InvalidInput("this webhook has none", "secret");
    const result = await transport.send(message, new AbortController().signal).catch(asNotDelivered);
    const outcome =
      typeof result === "string"
        ? ({ outcome: "delivered", detail: result } as const)
        : ({ outcome: "failed", detail: result.message } as const);
    const attempt = { time, messageId: message.id, try: 1, ...outcome, ms: Math.round(performance.now() - started) };
    this.outbox.attempts.add(webhookQueue(id), attempt);
    return attempt;
  }

  queueOf(id: string): string {
    return webhookQueue(this.find(id).itemId);
  }

  private find(id: string): Webhook {
    return existing(this.catalog.get("webhook", id), "webhook", id);
  }
}

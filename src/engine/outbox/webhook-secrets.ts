import type { Webhook } from "../../model/definition-kinds.ts";
import type { Transport } from "../../model/delivery.ts";
import type { Clock } from "../../model/time.ts";
import type { Documents } from "../../store/store.ts";
import { webhookTransport } from "./webhook-transport.ts";

const COLLECTION = "webhookSecrets";

export class WebhookSecrets {
  constructor(
    private readonly documents: Documents,
    private readonly clock: Clock,
  ) {}

  async get(webhookId: string): Promise<string | undefined> {
    const secret = (await this.documents.get(COLLECTION, webhookId))?.secret;
    return typeof secret === "string" ? secret : undefined;
  }

  put(webhookId: string, secret: string): Promise<void> {
    return this.documents.put(COLLECTION, webhookId, { secret });
  }

  remove(webhookId: string): Promise<void> {
    return this.documents.remove(COLLECTION, webhookId);
  }

  async transportFor({ itemId, url }: Webhook): Promise<Transport | undefined> {
    const secret = await this.get(itemId);
    return secret === undefined ? undefined : webhookTransport(url, secret, this.clock);
  }
}

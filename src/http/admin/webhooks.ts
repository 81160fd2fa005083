import { Elysia } from "elysia";
import * as z from "zod";
import type { Engine } from "../../engine/engine.ts";
import { MAIL_QUEUE } from "../../model/delivery.ts";
import { postedWebhookSchema } from "../../model/webhook.ts";
import { changes, metadataOf, reads } from "./conventions.ts";
import { editBy, readDefinition, withVersion } from "./definition-routes.ts";

export function webhookRoutes({ catalog, webhooks, outbox }: Pick<Engine, "catalog" | "webhooks" | "outbox">) {
  const sendAgain = async (queue: string, id?: string): Promise<{ messages: number }> => ({
    messages: await outbox.sendAgain(queue, id),
  });
  const query = z.object({ messageId: z.string().optional().describe("Without one, all that have failed") });

  return new Elysia({ tags: ["Webhooks and mail"] })
    .get("/webhooks", () => metadataOf(catalog.list("webhook")), reads("List every webhook's metadata"))
    .post(
      "/webhooks",
      ({ body, request }) =>
        webhooks.save(body, editBy(request)).then(() => withVersion(catalog, "webhook", body.metadata.id)),
      {
        body: postedWebhookSchema,
        ...changes("Save a webhook, replacing any with its id"),
      },
    )
    .get(
      "/webhooks/:id",
      ({ params }) => readDefinition(catalog, "webhook", params.id),
      reads("Read a webhook, without its secret"),
    )
    .delete(
      "/webhooks/:id",
      ({ params, request }) => catalog.remove("webhook", params.id, editBy(request)),
      changes("Delete a webhook and its messages"),
    )
    .post("/webhooks/:id/test", ({ params }) => webhooks.test(params.id), changes("Post a made-up event now"))
    .get(
      "/webhooks/:id/deliveries",
      ({ params }) => outbox.deliveries(webhooks.queueOf(params.id)),
      reads("Count a webhook's messages, and list its attempts and failures"),
    )
    .post(
      "/webhooks/:id/deliveries/retry",
      ({ params, query }) => sendAgain(webhooks.queueOf(params.id), query.messageId),
      { query, ...changes("Send failed messages again") },
    )
    .get(
      "/mail/deliveries",
      () => outbox.deliveries(MAIL_QUEUE),
      reads("Count the mails, and list their attempts and failures"),
    )
    .post("/mail/deliveries/retry", ({ query }) => sendAgain(MAIL_QUEUE, query.messageId), {
      query,
      ...changes("Send failed mails again"),
    });
}

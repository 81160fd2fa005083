import { createHmac } from "node:crypto";
import type { Transport } from "../../model/delivery.ts";
import { NotDelivered } from "../../model/delivery.ts";
import { messageOf } from "../../model/errors.ts";
import type { Clock } from "../../model/time.ts";
import { DAY_MS } from "../../model/time.ts";

const AT_ONCE = 32;
const TIMEOUT_MS = 15_000;
/** Reading a short answer to its end lets the connection be used again. */
const MOST_ANSWER_BYTES = 16 * 1024;

/** Posts as the Standard Webhooks specification says. No header holds anything that a visitor sent. */
export function webhookTransport(url: string, secret: string, clock: Clock): Transport {
  const key = Buffer.from(secret.replace(/^whsec_/, ""), "base64");
  return {
    atOnce: AT_ONCE,
    async send({ id, body }, stopping) {
      const timestamp = String(Math.floor(Date.now() / 1000));
      const signature = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
      const headers = {
        "content-type": "application/json",
        "user-agent": "contextd",
        "webhook-id": id,
        "webhook-timestamp": timestamp,
        "webhook-signature": `v1,${signature}`,
      };
      const timeout = AbortSignal.timeout(TIMEOUT_MS);
      const signal = AbortSignal.any([stopping, timeout]);
      const response = await fetch(url, {
        method: "POST",
        headers,
        body,
        redirect: "manual",
        decompress: false,
        signal,
      }).catch((error) => {
        throw new NotDelivered(timeout.aborted ? `no answer within ${TIMEOUT_MS / 1000} s` : messageOf(error));
      });
      await skipBody(response).catch(() => {});
      if (response.ok) return `answered ${response.status}`;
      throw new NotDelivered(`answered ${response.status}`, { retryAfterMs: retryAfterOf(response, clock()) });
    },
  };
}

async function skipBody({ body }: Response): Promise<void> {
  let bytes = 0;
  for await (const chunk of body ?? []) {
    bytes += chunk.length;
    if (bytes > MOST_ANSWER_BYTES) return;
  }
}

/** In seconds, or as a date. */
function retryAfterOf({ headers }: Response, now: number): number | undefined {
  const text = headers.get("retry-after") ?? "";
  const waitMs = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - now;
  return waitMs > 0 ? Math.min(waitMs, DAY_MS) : undefined;
}

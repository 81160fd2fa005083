import { startServer } from "../test/support/binary.ts";
import { on } from "../test/support/definitions.ts";
import { receiver } from "../test/support/receiver.ts";
import { admin, megabytes, report, timed } from "./measure.ts";

const MESSAGES = 100_000;
const EACH = 10;

/** The backlog is made while the receiver holds every request, and is sent after a restart. */
export async function outboxBacklog(env: Record<string, string> = {}): Promise<void> {
  const { promise: opened, resolve: open } = Promise.withResolvers<undefined>();
  using crm = receiver(() => opened);
  const first = await startServer({ env });
  await admin(first, "/cxs/webhooks", crm.webhook("crm", on("order")));
  const events = Array.from({ length: EACH }, (_, n) => ({ eventType: "order", properties: { n } }));
  let left = MESSAGES / EACH;
  async function visit(): Promise<void> {
    while (left-- > 0)
      await (
        await fetch(`${first.url}/context.json`, {
          method: "POST",
          body: JSON.stringify({ profileId: crypto.randomUUID(), events }),
        })
      ).text();
  }
  await Promise.all(Array.from({ length: 32 }, visit));
  await first.stop();

  open(undefined);
  await using server = await startServer({ env, home: first.home });
  const ms = await timed(async () => {
    while (JSON.parse(await admin(server, "/cxs/webhooks/crm/deliveries")).waiting > 0) await Bun.sleep(500);
  });
  const delivered = new Set(crm.taken.map(({ id }) => id)).size;
  if (delivered !== MESSAGES) throw new Error(`${delivered} messages were delivered`);
  report(
    "A backlog of 100,000 webhook messages",
    `${Math.round((1000 * MESSAGES) / ms)}/s, ${megabytes(server, "VmHWM")} MB`,
  );
}

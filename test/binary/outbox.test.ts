import { expect, test } from "bun:test";
import { range } from "../store/items.ts";
import { startServer } from "../support/binary.ts";
import { on } from "../support/definitions.ts";
import { receiver, refusal } from "../support/receiver.ts";
import { until } from "../support/until.ts";

test("killed again and again, while the receiver fails at random, it delivers every message and each person's in order", async () => {
  let state = 7;
  const random = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const failed = new Set<string>();
  // No message fails twice, which keeps the back-off short.
  using crm = receiver(({ id }) => (!failed.has(id) && random() < 0.15 && failed.add(id) ? refusal() : undefined));
  let server = await startServer();
  await server.admin("/cxs/webhooks", crm.webhook("crm", on("step")));

  const [people, steps] = [range(40).map((n) => `p${n}`), range(25)];
  const visiting = Promise.all(
    people.map(async (profileId) => {
      for (const n of steps) {
        const body = JSON.stringify({
          profileId,
          events: [{ eventType: "step", properties: { n }, messageId: `m${n}` }],
        });
        const isAnswered = () =>
          fetch(`${server.url}/context.json`, { method: "POST", body }).then(
            ({ ok }) => ok,
            () => false,
          );
        while (!(await isAnswered())) await Bun.sleep(20);
        await Bun.sleep(100);
      }
    }),
  );
  for (const _ of range(8)) {
    await Bun.sleep(250 + 400 * random());
    await server.stop("SIGKILL");
    server = await startServer({ home: server.home });
  }
  await visiting;
  await until(async () => (await (await server.admin("/cxs/webhooks/crm/deliveries")).json()).waiting === 0, 40_000);
  await server.stop();

  expect([failed.size > 50, new Set(crm.taken.map(({ id }) => id)).size]).toEqual([true, people.length * steps.length]);
  for (const deliveries of Map.groupBy(crm.taken, ({ data }) => data.profileId).values()) {
    const numbers = deliveries.map(({ data }) => data.event.properties.n);
    // A kill can repeat the latest, but never an earlier one.
    expect(numbers.filter((n, index) => n !== numbers[index - 1])).toEqual(steps);
  }
});

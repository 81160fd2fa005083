import { afterAll, expect, test } from "bun:test";
import { buy, hero, tallies, testPersonalizing, tokenFor } from "../engine/experiences/cases.ts";
import { testWebhooks } from "../engine/outbox/cases.ts";
import { testReports } from "../engine/reports/funnel-cases.ts";
import { range } from "../store/items.ts";
import { testApp } from "../support/app.ts";
import { on } from "../support/definitions.ts";
import { receiver } from "../support/receiver.ts";
import { until } from "../support/until.ts";
import { testIndices } from "./cluster.ts";
import { relay } from "./relay.ts";
import { caughtUp } from "./shop.ts";

const made = [];
afterAll(() => Promise.all(made.map((indices) => indices.remove())));

function newIndices() {
  made.push(testIndices());
  return made.at(-1).env;
}

for (const define of [testPersonalizing, testWebhooks, testReports])
  define((setup = {}) => testApp({ ...setup, env: newIndices() }));

test("two nodes send each message once, in order", async () => {
  using crm = receiver();
  const env = newIndices();
  await using one = await testApp({ realTime: true, env });
  await one.admin("/webhooks", crm.webhook("crm", on("buy")));
  await using other = await testApp({ realTime: true, env });
  for (const n of range(20)) await (n % 2 ? one : other).visit("ann", [buy(n)]);
  await until(async () => (await other.admin("/webhooks/crm/deliveries")).waiting === 0);
  expect(crm.tried.map(({ data }) => data.event.properties.amount)).toEqual(range(20));
});

test("an edge node's replay keeps the login and the variant, and counts once what another node has had", async () => {
  const env = newIndices();
  using network = relay();
  await using edge = await testApp({ realTime: true, env: { ...env, ...network.env } });
  await edge.admin("/experiences", hero({ a: 1, b: 1 }));
  await using other = await testApp({ realTime: true, env });
  network.cut();
  const asked = { experiences: ["he.ro"], identityToken: await tokenFor({ sub: "ann", traits: { plan: "gold" } }) };
  const { variant } = (await edge.visit("ann", [], asked)).experiences["he.ro"];
  for (const node of [edge, edge, other]) await node.visit("ann", [buy(1, "first")]);
  for (const node of [edge, edge]) await node.visit("ann", [buy(2, "second")]);
  network.mend();
  await caughtUp(edge);
  expect(await other.admin("/query/event/count", on("buy"))).toBe(2);
  expect((await tallies(other))[variant === "a" ? 0 : 1]).toEqual([1, 1, 2]);
  expect((await other.admin("/profiles/ann")).properties.plan).toBe("gold");
});

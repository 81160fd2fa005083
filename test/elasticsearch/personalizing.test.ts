import { afterAll, expect, test } from "bun:test";
import { buy, hero, tallies, testPersonalizing, tokenFor } from "../engine/experiences/cases.ts";
import { testApp } from "../support/app.ts";
import { on } from "../support/definitions.ts";
import { testIndices } from "./cluster.ts";
import { relay } from "./relay.ts";
import { caughtUp } from "./shop.ts";

const made = [];
afterAll(() => Promise.all(made.map((indices) => indices.remove())));

function newIndices() {
  made.push(testIndices());
  return made.at(-1).env;
}

testPersonalizing(() => testApp({ env: newIndices() }));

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

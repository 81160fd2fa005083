import { expect, test } from "bun:test";
import { testApp } from "../../support/app.ts";
import { and, eventHas, increment, on, rule } from "../../support/definitions.ts";

test("a backtest of a rule that runs once counts as the rule does, or says why it counts more", async () => {
  await using app = await testApp();
  const paid = (id: string, flags: object) => ({
    ...rule(id, and(on("order"), eventHas("properties.state", "equals", "paid")), increment(id)),
    raiseEventOnlyOnceForProfile: true,
    ...flags,
  });
  const [perProfile, perId] = [paid("perProfile", {}), paid("perId", { raiseEventOnlyOnce: true })];
  for (const each of [perProfile, perId]) await app.admin("/rules", each);
  const orders = ["open", "paid", "paid"].map((state) => ({ eventType: "order", properties: { state } }));
  const { profileProperties } = await app.visit("ann", orders);
  expect([profileProperties.perProfile, profileProperties.perId]).toEqual([undefined, 2]);

  expect(await app.admin("/reports/backtest", { rule: perId })).toMatchObject({
    events: 2,
    notes: [expect.any(String)],
  });
  expect(await app.admin("/reports/backtest", { rule: perProfile })).toMatchObject({
    events: 1,
    notes: [expect.any(String), expect.stringContaining("failed its condition")],
  });
});

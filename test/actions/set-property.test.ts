import { expect, test } from "bun:test";
import { testApp } from "../support/app.ts";
import { on, rule, set } from "../support/definitions.ts";

test("a path that cannot be written is a failure of the rule, whose other actions still run", async () => {
  await using app = await testApp();
  await app.admin("/rules", rule("rank", on("order"), set("tier", "gold"), set("properties.ranked", "yes")));
  await app.visit("ann", [{ eventType: "order" }]);
  expect((await app.admin("/profiles/ann")).properties.ranked).toBe("yes");
  expect(await app.admin("/rules/rank/statistics")).toMatchObject({
    failureCount: 1,
    lastFailure: { reason: expect.stringContaining("setPropertyName: must start with properties") },
  });
});

import { expect, test } from "bun:test";
import { testApp } from "../../support/app.ts";

test("after a clock that was ahead is put right, the purge runs again", async () => {
  await using app = await testApp({ env: { UNOMI_PROFILE_PURGE_INACTIVETIME: "2" } });
  const passDays = async (days: number) => {
    app.passDays(days);
    for (const _ of [1, 2]) await app.engine.jobs.runDue();
  };
  for (const days of [0, 100, -100]) await passDays(days);
  await app.visit("idle");
  await passDays(5);
  expect(await app.admin("/profiles/count")).toBe(0);
});

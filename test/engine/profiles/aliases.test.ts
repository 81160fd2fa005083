import { expect, test } from "bun:test";
import { testApp } from "../../support/app.ts";
import { login, loginRule, profileHas, typed } from "../../support/definitions.ts";

const aliasesOf = async (app, id: string) =>
  (await app.admin(`/profiles/${id}/aliases`)).list.map(({ itemId }) => itemId);

test.each([
  [1, ["card"], 2],
  [2, ["card", "phone"], 1],
])(
  "under protocol %d an alias follows a merge, is in no count, and goes with an erasure",
  async (protocol, aliases, count) => {
    await using app = await testApp({ properties: { "contextd.protocol": protocol } });
    await app.admin("/rules", loginRule);
    await app.visit("laptop", [login("ann@example.org")]);
    app.passDays(1);
    await app.visit("phone");
    await app.admin("/profiles/phone/aliases/card", undefined, "POST");
    await app.visit("phone", [login("ann@example.org")]);
    await app.restart();
    expect([await aliasesOf(app, "laptop"), (await app.admin("/profiles/card")).itemId]).toEqual([aliases, "laptop"]);
    const newest = await app.admin("/profiles/search", { sortby: "systemProperties.lastUpdated:desc" });
    const nameless = await app.admin("/query/profile/count", profileHas("properties.firstName", "missing"));
    expect([await app.admin("/profiles/count"), newest.list.length, newest.totalSize, nameless]).toEqual([
      count,
      count,
      count,
      count,
    ]);
    await app.admin("/privacy/profiles/card?purgeAll=true", undefined, "DELETE");
    expect(await Promise.all(["laptop", "phone", "card"].map((id) => app.store.load("profile", id)))).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  },
);

test("deleting an alias leaves the ids that led through it", async () => {
  await using app = await testApp({ properties: { "contextd.protocol": 2 } });
  await app.admin("/rules", loginRule);
  await app.visit("laptop", [login("ann@example.org")]);
  app.passDays(1);
  await app.visit("phone");
  await app.admin("/profiles/phone/aliases/card", undefined, "POST");
  await app.visit("phone", [login("ann@example.org")]);
  await app.admin("/profiles/laptop/aliases/phone", undefined, "DELETE");
  expect([await aliasesOf(app, "laptop"), await app.admin("/profiles/phone")]).toEqual([["card"], undefined]);
});

test("the collector falls back on the cookie where the body names nobody", async () => {
  await using app = await testApp();
  await app.visit("ann");
  await app.send(
    "POST",
    "/eventcollector",
    { profileId: "ghost", events: [{ eventType: "click" }] },
    { cookie: "context-profile-id=ann" },
  );
  expect((await app.admin("/events/search", { condition: typed("matchAllCondition") })).list).toMatchObject([
    { profileId: "ann" },
  ]);
});

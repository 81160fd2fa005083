import { expect, test } from "bun:test";
import { UnsecuredJWT } from "jose";
import { PEER, testApp } from "../../support/app.ts";
import { on, typed } from "../../support/definitions.ts";
import { hero, testPersonalizing, tokenFor } from "./cases.ts";

testPersonalizing(testApp);

test("a bad experience is refused by its field", async () => {
  await using app = await testApp();
  const audience = { id: "all", variants: [{ id: "a" }] };
  const faults = {
    audiences: { audiences: [] },
    "audiences[1].id": { audiences: [audience, audience] },
    "audiences[0].variants": hero({ a: 0 }),
    "audiences[0].variants[1].weight": hero({ a: 1, b: -1 }),
    "audiences[0].variants[0].wieght": { audiences: [{ id: "all", variants: [{ id: "a", wieght: 2 }] }] },
    "audiences[0].condition.type": { audiences: [{ ...audience, condition: typed("nothing") }] },
    "goal.condition.type": { goal: { condition: typed("nothing") } },
    "goal.value": { goal: { condition: on("buy"), value: "amount()" } },
  };
  for (const [path, fault] of Object.entries(faults)) {
    expect(await app.asAdmin("/experiences", { ...hero({ a: 1 }), ...fault })).toMatchObject({
      status: 400,
      body: { path },
    });
  }
});

test("a bad token leaves the visit anonymous, and says why", async () => {
  await using app = await testApp();
  const traits = { plan: "gold" };
  const tokens: [why: string, token: string, headers?: object][] = [
    ["not signed with the key", await tokenFor({ sub: "ann", traits }, "another key")],
    ['"exp" claim timestamp', await tokenFor({ sub: "ann", traits, exp: 1 })],
    ['required "exp"', await tokenFor({ sub: "ann", traits, exp: undefined })],
    ['required "sub"', await tokenFor({ traits })],
    ["names nobody", await tokenFor({ sub: "undefined", traits })],
    ["must be an object", await tokenFor({ sub: "ann", traits: "gold" })],
    ['"alg"', new UnsecuredJWT({ sub: "ann", traits, exp: 4e9 }).encode()],
    ["factory peer key", await tokenFor({ sub: "ann", traits }), { "x-forwarded-for": "192.0.2.1" }],
  ];
  for (const [why, identityToken, headers] of tokens) {
    const answer = await app.send("POST", "/context.json", { profileId: "visitor", identityToken }, headers);
    expect([answer.status, answer.headers.get("x-contextd-warning")]).toEqual([200, expect.stringContaining(why)]);
  }
  const { properties, systemProperties } = await app.admin("/profiles/visitor");
  expect([properties.plan, systemProperties.mergeIdentifier]).toEqual([undefined, undefined]);
});

test("a peer that may not send login neither signs one nor names a user", async () => {
  await using app = await testApp({ properties: { "org.apache.unomi.thirdparty.provider1.allowedEvents": "buy" } });
  const visit = await app.send("POST", "/context.json", {
    profileId: "ann",
    identityToken: await tokenFor({ sub: "ann" }),
  });
  expect(visit.headers.get("x-contextd-warning")).toContain("may send login");
  const track = (who: object) =>
    app.send("POST", "/v1/track", { writeKey: PEER["x-unomi-peer"], event: "buy", ...who });
  expect([(await track({ userId: "ann" })).status, (await track({ anonymousId: "ann" })).status]).toEqual([400, 200]);
});

test("a batch keeps its good messages, and names the first bad one", async () => {
  await using app = await testApp();
  const good = { type: "track", event: "buy", userId: 7 };
  const batch = [good, { ...good, anonymousId: "no spaces" }, { ...good, timestamp: "soon" }, good];
  expect((await app.send("POST", "/v1/batch", { batch })).status).toBe(401);
  const { status, body } = await app.send("POST", "/v1/batch", { batch, writeKey: PEER["x-unomi-peer"] });
  expect([status, body.path, body.error]).toEqual([
    400,
    "batch[1].anonymousId",
    expect.stringContaining("all but 2 were taken"),
  ]);
  expect(await app.admin("/query/event/count", on("buy"))).toBe(2);
});

import { expect, test } from "bun:test";
import fc from "fast-check";
import { PEER, type TestApp, testApp } from "../../support/app.ts";
import { login, loginRule, view } from "../../support/definitions.ts";

const RANDOM = { properties: { "contextd.security.visitorIds": "random" } };
const READ_EMAIL = { requiredProfileProperties: ["email"] };
const cookieOf = ({ headers }) => headers.get("set-cookie")?.split(";")[0];
const holding = (id: string) => ({ cookie: `context-profile-id=${id}` });

async function withCustomers(app: TestApp, ...emails: string[]) {
  await app.admin("/rules", loginRule);
  for (const email of emails) {
    await app.admin("/profiles", {
      itemId: email,
      properties: { email },
      systemProperties: { mergeIdentifier: email },
    });
  }
}

test.each([["any"], ["random"]])("with %s ids, every cookie that is set leads back to its profile", async (ids) => {
  await using app = await testApp({ properties: { "contextd.security.visitorIds": ids } });
  await app.admin("/rules", loginRule);
  const profileIds = fc.oneof(
    fc.string({ unit: "grapheme", minLength: 1, maxLength: 80 }),
    fc.string({ minLength: 1 }),
    fc.constantFrom("auth0|42", "undefined", "..", '"quoted"', "100%", "%41", " "),
  );
  let count = 0;
  const leadsBack = async (itemId: string) => {
    const email = `person${count++}@example.com`;
    await app.admin("/profiles", { itemId, properties: { email }, systemProperties: { mergeIdentifier: email } });
    const signedIn = await app.send(
      "POST",
      "/context.json",
      { sessionId: crypto.randomUUID(), events: [login(email)] },
      PEER,
    );
    const cookie = { cookie: cookieOf(signedIn) };
    const again = await app.send("POST", "/context.json", READ_EMAIL, cookie);
    expect([again.body.profileProperties, cookieOf(again)]).toEqual([{ email }, cookie.cookie]);
    expect((await app.send("GET", "/client/myprofile/json", undefined, cookie)).body.email).toBe(email);
    expect((await app.send("POST", "/eventcollector", { events: [view] }, cookie)).status).toBe(200);
  };
  await fc.assert(fc.asyncProperty(profileIds, leadsBack), { seed: 15, numRuns: 40 });
});

test("an odd id that no profile has is refused, and a browser that holds it as a cookie can start again", async () => {
  await using app = await testApp();
  const inBody = await app.send("POST", "/context.json", { profileId: "auth0|42" }, holding("ann"));
  expect([inBody.status, cookieOf(inBody)]).toEqual([400, undefined]);
  const inCookie = await app.send("GET", "/context.json?sessionId=s", undefined, holding("auth0|42"));
  expect(inCookie.status).toBe(400);
  expect(inCookie.headers.get("set-cookie")).toStartWith("context-profile-id=; Path=/; Max-Age=0");
  expect(await app.admin("/profiles/count")).toBe(0);
});

test.each(["undefined", "null", "[object Object]", "00000000-0000-0000-0000-000000000000"])(
  "%s is no session id and no profile id",
  async (id) => {
    await using app = await testApp();
    const asked = [{ sessionId: id }, { sessionId: id }, { profileId: id }, { profileId: id }];
    const answers = await Array.fromAsync(asked, async (body) => (await app.send("POST", "/context.json", body)).body);
    expect(new Set([id, ...answers.map(({ profileId }) => profileId)]).size).toBe(5);
    expect(answers.map(({ sessionId }) => sessionId)).toEqual([null, null, null, null]);
  },
);

test("with random ids, only a peer can name a profile or a session by anything but a UUID", async () => {
  await using app = await testApp(RANDOM);
  const email = "ann@example.com";
  await withCustomers(app, email);
  const byPeer = await app.send("POST", "/context.json", { profileId: email, sessionId: "till", ...READ_EMAIL }, PEER);
  expect([byPeer.body.profileId, byPeer.body.profileProperties, cookieOf(byPeer)]).toEqual([
    email,
    { email },
    undefined,
  ]);

  for (const body of [{ profileId: email }, { sessionId: "till" }]) {
    const { status, body: refusal } = await app.send("POST", "/context.json", body);
    expect([status, refusal.error]).toEqual([400, expect.stringContaining("contextd.security.visitorIds")]);
  }
  expect((await app.send("POST", "/eventcollector?sessionId=till", { events: [view] })).status).toBe(400);
  expect((await app.send("GET", "/client/myprofile/json", undefined, holding(email))).status).toBe(404);
  const byCookie = await app.send("POST", "/context.json", READ_EMAIL, holding(email));
  expect([byCookie.status, byCookie.body.profileProperties]).toEqual([200, {}]);
});

test("with random ids, a merged visitor keeps their UUID, and the next person at the browser gets another", async () => {
  await using app = await testApp(RANDOM);
  await withCustomers(app, "ann@example.com", "bob@example.com");
  const [own, sessionId] = [crypto.randomUUID(), crypto.randomUUID()];
  const ask = (body: object, headers = {}) => app.send("POST", "/context.json", { ...READ_EMAIL, ...body }, headers);

  const ann = await ask({ sessionId, events: [login("ann@example.com")] }, { ...PEER, ...holding(own) });
  expect([ann.body.profileId, cookieOf(ann)]).toEqual([own, `context-profile-id=${own}`]);

  const bob = (await ask({ sessionId, events: [login("bob@example.com")] }, { ...PEER, ...holding(own) })).body;
  expect(bob.profileId).toMatch(/^[\da-f-]{36}$/);
  expect((await ask({}, holding(bob.profileId))).body.profileProperties.email).toBe("bob@example.com");
  expect((await ask({}, holding(own))).body.profileProperties.email).toBe("ann@example.com");
  // A client that keeps no cookie does not add an id at every request.
  expect((await ask({ sessionId })).body.profileId).toBe(bob.profileId);
});

test.each([
  [{ referer: "https://shop.example/cart", "sec-fetch-site": "cross-site" }, 200, null],
  [{ origin: "https://shop.example" }, 200, null],
  [{ referer: "https://shop.example.evil.example/" }, 403, null],
  [{ referer: "https://shop.example@evil.example/" }, 403, null],
  [{ "sec-fetch-site": "same-site" }, 403, null],
  [{ "sec-fetch-site": "same-origin" }, 200, "same-origin"],
  [{}, 200, "same-origin"],
])("allowedOrigins covers /context.js: %j gets %d", async (headers, status, policy) => {
  await using app = await testApp({ properties: { "contextd.http.allowedOrigins": "https://shop.example" } });
  for (const path of ["/context.js", "/cxs//context%2Ejs/"]) {
    const answer = await app.send("GET", `${path}?sessionId=s`, undefined, headers);
    expect([answer.status, answer.headers.get("cross-origin-resource-policy")]).toEqual([status, policy]);
  }
});

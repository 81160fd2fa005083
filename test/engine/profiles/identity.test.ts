import { expect, test } from "bun:test";
import { isoSecond } from "../../../src/model/time.ts";
import { PEER, testApp } from "../../support/app.ts";
import { login, loginRule, on, profileHas, rule, set, typed, view } from "../../support/definitions.ts";
import { checkIdentityModel } from "./identity-model.ts";

const EMAIL = "ann@example.com";
const consent = (status: string, more = {}) => ({
  eventType: "modifyConsent",
  properties: { consent: { typeIdentifier: "mail", status, ...more } },
});

/** `phone` is absorbed by `laptop`. */
async function merged(setup = {}) {
  const app = await testApp(setup);
  await app.admin("/rules", loginRule);
  for (const id of ["laptop", "phone"]) await app.visit(id, [login(EMAIL)]);
  return app;
}

test("random visits, logins, consents and privacy calls agree with a simple reference", async () => {
  await using app = await testApp();
  await checkIdentityModel(app, 40);
}, 60_000);

test("they also agree when every history moves in the background", async () => {
  await using app = await testApp();
  app.store.isBehindOnHistory = () => true;
  await checkIdentityModel(app, 15);
}, 60_000);

test("a batch update that names an absorbed id reaches the master, and no other condition does through it", async () => {
  await using app = await merged();
  await app.visit("bob");
  const update = (name: string, condition) =>
    app.admin("/profiles/batchProfilesUpdate", { condition, propertyName: `properties.set.${name}`, propertyValue: 1 });
  await update("ids", typed("idsCondition", { ids: ["phone", "laptop"] }));
  await update("equals", profileHas("itemId", "equals", "phone"));
  await update("others", typed("idsCondition", { ids: ["phone"], match: false }));
  await update("noEmail", profileHas("properties.email", "missing"));
  expect((await app.admin("/profiles/laptop")).properties.set).toEqual({ ids: 1, equals: 1 });
  expect((await app.admin("/profiles/bob")).properties.set).toEqual({ others: 1, noEmail: 1 });
  expect((await app.admin("/profiles/phone")).properties).toEqual({});
});

test("saving, removing a property and deleting by an absorbed id act on the master", async () => {
  await using app = await merged();
  await app.admin("/profiles", { ...(await app.admin("/profiles/phone")), systemProperties: { lists: ["news"] } });
  await app.admin("/privacy/profiles/phone/properties/email", undefined, "DELETE");
  expect((await app.admin("/profiles/sessions/till", { profileId: "phone" })).profileId).toBe("laptop");
  const master = await app.admin("/profiles/laptop");
  expect([master.mergedWith, master.systemProperties.lists, master.properties.email]).toEqual([
    undefined,
    ["news"],
    undefined,
  ]);

  await app.admin("/profiles/phone", undefined, "DELETE");
  expect(await app.admin("/profiles/count")).toBe(0);
});

test.each([["undefined"], [" NULL "], ["[object Object]"], [false], [0], [{}], [[]], [{ id: null }], ["{{user id}}"]])(
  "%j merges nobody, alone or behind a prefix",
  async (email) => {
    await using app = await testApp();
    await app.admin("/rules", loginRule);
    const prefixed = {
      mergeProfilePropertyName: "crm",
      mergeProfilePropertyValue: "crm-${eventProperty::properties.id}",
    };
    await app.admin("/rules", rule("crm", on("login"), typed("mergeProfilesOnPropertyAction", prefixed)));
    const event = { eventType: "login", properties: { email, id: email?.id === null ? null : email } };
    for (const id of ["ann", "bob"]) expect((await app.visit(id, [event])).profileId).toBe(id);
  },
);

test("anonymizing leaves the identifier in no profile, session or event, wherever a rule copied it", async () => {
  await using app = await testApp();
  const merge = { mergeProfilePropertyName: "card", mergeProfilePropertyValue: "eventProperty::properties.card" };
  const copies = [
    set("properties.loyalty.cards", "eventProperty::properties.card", { setPropertyStrategy: "addValue" }),
    set("properties.card", "eventProperty::properties.card", { storeInSession: true }),
    typed("sendEventAction", { eventType: "welcomed" }),
  ];
  await app.admin("/rules", rule("card", on("login"), typed("mergeProfilesOnPropertyAction", merge), ...copies));
  for (const id of ["laptop", "phone"])
    await app.visit(id, [{ eventType: "login", properties: { card: "K-7731" } }, view]);
  await app.admin("/rules/card", undefined, "DELETE");
  const holders = () =>
    Array.fromAsync(["/profiles/search", "/profiles/search/sessions", "/events/search"], async (path) => {
      const { list } = await app.admin(path, {});
      return [list.filter((item) => JSON.stringify(item).includes("K-7731")).length, list.length];
    });
  expect(await holders()).toEqual([
    [1, 2],
    [2, 2],
    [4, 6],
  ]);
  await app.admin("/privacy/profiles/phone/anonymize", undefined, "POST");
  expect(await holders()).toEqual([
    [0, 2],
    [0, 2],
    [0, 6],
  ]);
});

test("a personal property below another is kept out of sessions, and goes when the profile is anonymized", async () => {
  await using app = await testApp();
  await app.admin("/profiles/properties", {
    metadata: { id: "home.street", systemTags: ["personalIdentifierProperties"] },
  });
  await app.admin("/profiles", { itemId: "ann", properties: { home: { street: "1 High St", floor: 2 } } });
  expect((await app.visit("ann")).profileProperties.home.street).toBe("1 High St");
  expect((await app.admin("/profiles/sessions/ann-session")).profile.properties.home).toEqual({ floor: 2 });
  await app.admin("/privacy/profiles/ann/anonymize", undefined, "POST");
  expect((await app.admin("/profiles/ann")).properties.home).toEqual({ floor: 2 });
});

test("a revocation that only its event remembers still outweighs another device's earlier grant", async () => {
  await using app = await testApp();
  await app.admin("/rules", loginRule);
  await app.visit("phone", [consent("GRANTED")]);
  app.passDays(1);
  await app.visit("laptop", [login(EMAIL), consent("REVOKED")]);
  const { internal: _, ...asReleased } = await app.store.load("profile", "laptop");
  await app.store.commit([{ kind: "profile", id: "laptop", item: asReleased }]);
  expect(await app.visit("phone", [login(EMAIL)])).toMatchObject({ profileId: "laptop" });
  expect((await app.visit("phone")).consents).toEqual({});
});

test("in a merge, a grant that is sent again with its old statusDate does not undo a refusal", async () => {
  await using app = await testApp();
  await app.admin("/rules", loginRule);
  const granted = consent("GRANTED", { statusDate: isoSecond(app.clock()) });
  app.passDays(1);
  await app.visit("laptop", [login(EMAIL), consent("DENIED", { statusDate: isoSecond(app.clock()) })]);
  app.passDays(1);
  expect((await app.visit("phone", [granted, login(EMAIL)])).consents.mail.status).toBe("DENIED");
});

test("what the server keeps for itself is in no answer", async () => {
  await using app = await merged();
  await app.visit("laptop", [consent("REVOKED")]);
  expect((await app.store.load("profile", "laptop")).internal).toContainKeys(["activeUntil", "consentTimes"]);
  const answers = [
    await app.admin("/profiles/laptop"),
    await app.admin("/profiles", { itemId: "laptop" }),
    await app.admin("/profiles/search", {}),
    await app.admin("/profiles/search/sessions", {}),
  ];
  expect(JSON.stringify(answers)).not.toContain("internal");
  const collected = await app.send("POST", "/eventcollector", { events: [consent("REVOKED")] }, PEER);
  expect([collected.body, await app.admin("/profiles/count")]).toEqual([{ updated: 0 }, 2]);
});

import { afterAll, beforeAll, expect, test } from "bun:test";
import fc from "fast-check";
import { SERVER_EVENT_TYPES } from "../../src/model/event-types.ts";
import { PEER, type TestApp, testApp } from "../support/app.ts";
import { and, eventHas, increment, on, rule, typed } from "../support/definitions.ts";

// Each guard must match text as the code behind it does. Here that code is a rule, which counts what it hears.

const SECURED = ["login", "updateProperties", ...SERVER_EVENT_TYPES];
const SEEDED = { seed: 15, numRuns: 60 };

/** Other cases, accents, full-width forms and look-alikes, which conditions take for the word, and near misses. */
function spellingsOf(word: string) {
  const letters = [...word].map((letter) => {
    const wide = String.fromCharCode(letter.charCodeAt(0) + 0xfee0);
    const lookalike = { i: "ı", o: "ø", l: "ł", s: "ſ", e: "É", d: "đ" }[letter] ?? letter;
    const same = fc.constantFrom(letter, letter, letter.toUpperCase(), `${letter}\u0301`, wide, lookalike);
    return fc.oneof(
      { weight: 60, arbitrary: same },
      fc.constantFrom(`${letter} `, `${letter}\u200b`, `${letter}\0`, "о"),
    );
  });
  return fc.tuple(...letters).map((parts) => parts.join(""));
}

let app: TestApp;
let count = 0;
const marked = (eventType: string) => ({ eventType, properties: { sent: true } });

beforeAll(async () => {
  app = await testApp();
  const rules = [
    ...[...SECURED, "tap"].map((type) =>
      rule(`hear-${type}`, and(on(type), eventHas("properties.sent", "exists")), increment("heard")),
    ),
    { ...rule("once", on("coupon"), increment("heard")), raiseEventOnlyOnceForProfile: true },
    rule(
      "relay",
      eventHas("properties.next", "exists"),
      typed("sendEventAction", { eventType: "eventProperty::properties.next", eventProperties: { sent: true } }),
    ),
  ];
  for (const each of rules) await app.admin("/rules", each);
});
afterAll(() => app.stop());

/** How often rules heard these events.  */
async function heard(events: object[], { path = "/context.json", headers = {}, profileId = `p${count++}` } = {}) {
  await app.admin("/profiles", { itemId: profileId });
  await app.send("POST", path, { events }, { cookie: `context-profile-id=${profileId}`, ...headers });
  return (await app.admin(`/profiles/${profileId}`)).properties.heard ?? 0;
}

test("no spelling of a secured type reaches a rule from a visitor, on any route or through another rule", async () => {
  const paths = fc.constantFrom("/context.json", "/cxs/context.js", "/eventcollector");
  const isDropped = async (type: string, path: string) => {
    expect(await heard([marked(type), { ...marked("relayed"), properties: { next: type } }], { path })).toBe(0);
  };
  await fc.assert(fc.asyncProperty(fc.oneof(...SECURED.map(spellingsOf)), paths, isDropped), SEEDED);
  expect(await heard([{ ...marked("relayed"), properties: { next: "tap" } }])).toBe(1);
});

test("a peer may send its types in any spelling", async () => {
  expect(await heard([marked("ŁÓGIN")], { headers: PEER })).toBe(1);
});

test("an event filter stops every spelling that a rule would hear", async () => {
  const isFiltered = async (filter: string, type: string) => {
    fc.pre((await heard([marked(filter)])) > 0);
    const profileId = `p${count++}`;
    await app.admin("/profiles", { itemId: profileId, properties: { filteredEventTypes: [filter] } });
    expect(await heard([marked(type)], { profileId })).toBe(0);
  };
  await fc.assert(fc.asyncProperty(spellingsOf("tap"), spellingsOf("tap"), isFiltered), SEEDED);
});

test("a once-per-profile rule does not run again for another spelling of the type or the target", async () => {
  const coupon = (type: string, itemId: string) => ({ ...marked(type), target: { itemId } });

  const runsOnce = async (type: string) => {
    expect(await heard([coupon("coupon", "spring"), coupon(type, "SPRÌNG")])).toBe(1);
  };
  await fc.assert(fc.asyncProperty(spellingsOf("coupon"), runsOnce), SEEDED);
  expect(await heard([coupon("coupon", "spring"), coupon("coupon", "autumn")])).toBe(2);
});

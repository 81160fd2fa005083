import { expect, test } from "bun:test";
import { join } from "node:path";
import { FORMAT_VERSION } from "../../../src/store/sqlite/tables/schema.ts";
import { testApp } from "../../support/app.ts";
import { eventHas, inSegment, on, profileHas, view } from "../../support/definitions.ts";
import { range } from "../items.ts";
import { filesUnder } from "../sqlite/files.ts";

const formats = range(FORMAT_VERSION).map((index) => `format-${index + 1}`);

test.each(formats)("a data folder in %s opens, with every kind of item", async (format) => {
  const files = [...filesUnder(join(import.meta.dir, format))].map(([name, bytes]) => [`data/${name}`, bytes]);
  await using app = await testApp({ files: Object.fromEntries(files) });
  app.passDays(1);
  const found = async (kind: string, condition: object) =>
    (await app.admin(`/${kind}/search`, { condition, sortby: "itemId" })).list.map(({ itemId }) => itemId);

  const expected = {
    "/profiles/Ann": {
      properties: { views: 2, email: "ann@example.org", city: "Zürich" },
      systemProperties: { lists: ["newsletter"] },
      segments: ["known", "regulars"],
      scores: { worth: 10 },
      consents: { "shop/mail": { status: "GRANTED" } },
    },
    "/profiles/phone": { mergedWith: "Ann" },
    "/profiles/cyd": { properties: { views: 1 } },
    "/profiles/sessions/phone-session": { profileId: "Ann" },
    "/profiles/Ann/sessions": { totalSize: 2 },
    "/profiles/sessions/Ann-session/events?eventTypes=view": { totalSize: 2 },
    "/profiles/personasWithSessions/tourist": {
      persona: { properties: { firstName: "Tove" } },
      sessions: [{ itemId: "trip" }],
    },
    "/profiles/properties/shoeSize": { type: "integer" },
    "/definitions/conditions/hasEmail": { id: "hasEmail" },
    "/definitions/actions/stamp": { id: "stamp" },
    "/scopes/shop": { metadata: { name: "shop" } },
    "/scopes/blog": { metadata: { name: "blog" } },
    "/lists/newsletter": { metadata: { name: "newsletter" } },
    "/rules/count-views": { condition: on("view") },
    "/rules/subscribe/statistics": { executionCount: 1 },
    "/segments/known": { condition: { type: "hasEmail" } },
    "/scoring/worth": { elements: [{ value: 10 }] },
    "/goals/subscribed/report": { globalStats: { targetCount: 1 } },
    "/campaigns/spring": { cost: 400 },
  };
  for (const [path, answer] of Object.entries(expected)) expect(await app.admin(path), path).toMatchObject(answer);
  expect(await app.admin("/campaigns/events/query", {})).toMatchObject({ list: [{ itemId: "radio" }] });
  expect(await app.admin("/profiles/gone")).toBeUndefined();

  // Stored look-up keys still find their items.
  expect(await found("profiles", inSegment("known"))).toEqual(["Ann"]);
  expect(await found("profiles", profileHas("itemId", "equals", "ANN"))).toEqual(["Ann"]);
  expect(await found("profiles", profileHas("properties.email", "equals", "ANN@example.org"))).toEqual(["Ann"]);
  expect(await found("events", eventHas("profileId", "equals", "phone"))).toEqual([]);
  expect(await app.visit("dee", [{ eventType: "card", properties: { card: "c-7" } }])).toMatchObject({
    profileId: "bob",
  });
  expect(await app.visit("phone", [view])).toMatchObject({ profileId: "Ann", profileProperties: { views: 3 } });
});

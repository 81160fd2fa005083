import { afterAll, beforeAll, expect, spyOn, test } from "bun:test";
import { Unavailable } from "../../../src/model/errors.ts";
import { newProfile } from "../../../src/model/items.ts";
import { type TestApp, testApp } from "../../support/app.ts";
import { importCsv, importing, postForm } from "../../support/csv.ts";
import { profileHas, segment } from "../../support/definitions.ts";

const ANN = {
  email: "ann@example.com",
  firstName: "=1+1",
  lastName: "'-quoted",
  phoneNumber: "+41 00",
  address: 'The "Mill",\nBern',
  income: -250,
  sports: ["-chess", "rowing"],
};
const ODD = {
  code: "007",
  digits: "12",
  flag: false,
  empty: "",
  padded: " a ",
  place: { lat: 1.5 },
  pets: ["a, b", 3],
};

let app: TestApp;
beforeAll(async () => {
  app = await testApp();
  await app.admin("/profiles/properties", { metadata: { id: "sports" }, target: "profiles", multivalued: true });
  await app.admin("/segments", segment("anns", profileHas("properties.email", "equals", ANN.email)));
});
afterAll(() => app.stop());

const members = { condition: profileHas("segments", "equals", "anns") };
const ofSegment = (columns: string[]) => ({ properties: { segment: "anns", mapping: { ...columns } } });

async function afterRoundTrip(properties: object, write: () => Promise<string>, configuration?: object) {
  await app.admin("/profiles", { itemId: "ann", properties });
  const text = await write();
  await app.admin("/profiles/ann", undefined, "DELETE");
  const preview = () => postForm(app.url, "/preview", { file: new Blob([text]) }).then((answer) => answer.json());
  await importCsv(app, configuration ?? (await preview()).configuration, text);
  const [profile] = (await app.admin("/profiles/search", members)).list;
  await app.admin(`/profiles/${profile.itemId}`, undefined, "DELETE");
  return profile;
}

test("a segment's export imports back by the mirrored configuration", async () => {
  const write = () => app.admin("/exportConfiguration/oneshot", ofSegment(Object.keys(ANN)));
  expect((await afterRoundTrip(ANN, write, importing(Object.keys(ANN)))).properties).toEqual(ANN);
});

test("a search's export imports back", async () => {
  const properties = { ...ANN, pets: ["cat", "dog"], height: 1.825 };
  const profile = await afterRoundTrip(properties, () => app.admin("/profiles/export", members));
  expect([profile.itemId, profile.properties]).toEqual(["ann", properties]);
});

test.each([",", ";", "tab"])("an exact export with the separator %s keeps every type and blank", async (separator) => {
  const properties = { ...ANN, ...ODD, "=odd name": 1, zipCode: 8000 };
  const write = () => app.admin(`/profiles/export?exact=true&separator=${separator}`, members);
  expect((await afterRoundTrip(properties, write)).properties).toEqual(properties);
});

test("a column that only a late profile has is exported", async () => {
  const profiles = Array.from({ length: 5001 }, (_, n) => ({ ...newProfile(`p${n}`), scope: "many" }));
  profiles[5000].properties.late = 1;
  await app.store.commit(profiles.map((item) => ({ kind: "profile", id: item.itemId, item })));
  const query = { condition: profileHas("scope", "equals", "many"), limit: -1 };
  const { body, headers } = await app.asAdmin("/profiles/export", query);
  const lines = body.trimEnd().split("\n");
  expect([lines[0], lines.at(-1), lines.length]).toEqual(["profileId;late;segments", "p5000;1;", 5002]);
  expect(headers.get("x-total-count")).toBe("5001");
});

test.each([
  ["at once gives 503", 0, 503],
  ["midway breaks the answer off", 1, "broken off"],
])("a store that fails %s, never a short file", async (_, batches, expected) => {
  using _scan = spyOn(app.store, "scan").mockImplementation(async function* () {
    for (let batch = 0; batch < batches; batch++) yield [{ ...newProfile("a"), properties: ANN }];
    await Bun.sleep(20);
    throw new Unavailable("the store is down");
  });
  const answer = app.asAdmin("/exportConfiguration/oneshot", ofSegment(["email"]));
  expect(
    await answer.then(
      ({ status }) => status,
      () => "broken off",
    ),
  ).toBe(expected);
});

import { afterAll, describe, expect, test } from "bun:test";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { zipSync } from "fflate";
import { ADMIN, runVerb, type Server, startServer } from "../support/binary.ts";
import { geonamesText, PLACES, place } from "../support/geonames.ts";
import { mmdb } from "../support/mmdb.ts";
import { until } from "../support/until.ts";

const zipOf = (text: string) => zipSync({ "allCountries.txt": Buffer.from(text) });
const ZIP = zipOf(geonamesText(PLACES));
const json = async (response: Promise<Response>) => JSON.parse(await (await response).text());
const geonames = async (server: Server) => (await json(server.admin("/health"))).geo.geonames;
const holds = (server: Server, places: number) => until(async () => (await geonames(server)).places === places);
const write = (server: Server, name: string, content: string | Uint8Array) =>
  writeFileSync(join(server.home, name), content);

describe("with both databases", async () => {
  const midpoint = { latitude: 46.9, longitude: 7.4, accuracy_radius: 100 };
  const city = mmdb({
    "82.0.0.0/8": { country: { iso_code: "CH", names: { en: "Switzerland" } }, location: midpoint },
  });
  const server = await startServer({ files: { "etc/allCountries.zip": ZIP, "etc/GeoLite2-City.mmdb": city } });
  afterAll(() => server.stop());
  await holds(server, PLACES.length);

  const visit = (sessionId: string, events: object[] = []) =>
    fetch(`${server.url}/context.json?sessionId=${sessionId}`, {
      method: "POST",
      headers: { "x-forwarded-for": "82.1.1.1", cookie: `context-profile-id=${sessionId}` },
      body: JSON.stringify({ source: { itemId: "home", itemType: "page", scope: "shop" }, events }),
    });
  const session = (id: string) => json(server.admin(`/cxs/profiles/sessions/${id}`));

  test.each([
    ["search?q=SEE&limit=2", ["Seedorf", "Séeburg"]],
    ["search?q=", []],
    ["reverseGeoCode/46.51,%206.61", ["Séeburg", "Northshore", "Lakeland", "Suisse"]],
    ["reverseGeoCode/-48,-123", []],
    ["hierarchy/15", ["Gipfel", "Highland", "Suisse"]],
    ["capitals/4", ["Rüti", "Southshore", "Lakeland", "Suisse"]],
    ["entries/", ["Suisse"]],
    ["entries/ch/la", ["Northshore", "Southshore"]],
    ["cities/CH/LA/20", ["Rüti", "Seehof"]],
    ["cities/CH?offset=1&size=1", ["Seedorf"]],
  ])("%s", async (route, names) => {
    const headers = { ...ADMIN, "accept-language": "fr" };
    const answer = await json(fetch(`${server.url}/cxs/geonames/${route}`, { headers }));
    expect((answer.list ?? answer).map(({ name }: { name: string }) => name)).toEqual(names);
  });

  test.each([
    ["search", 400],
    ["search?q=a&limit=1000", 400],
    ["cities?offset=-1", 400],
    ["reverseGeoCode/95,6", 400],
    ["reverseGeoCode/,", 400],
    ["hierarchy/99", 404],
    ["capitals/1e1", 404],
  ])("%s gives %d", async (route, status) => {
    expect((await server.admin(`/cxs/geonames/${route}`)).status).toBe(status);
  });

  test("a country's midpoint never becomes a city, but coordinates from a rule do, and conditions see it", async () => {
    const setLocation = { setPropertyName: "properties.location", storeInSession: true };
    await server.admin("/cxs/rules", {
      metadata: { id: "gps", name: "GPS", scope: "shop" },
      condition: { type: "eventTypeCondition", parameterValues: { eventTypeId: "gps" } },
      actions: [
        {
          type: "setPropertyAction",
          parameterValues: { ...setLocation, setPropertyValue: "eventProperty::properties(at)" },
        },
      ],
    });
    await visit("ann");
    await visit("ann", [{ eventType: "tap", scope: "shop" }]);
    await server.admin("/cxs/profiles/sessions/ann", await session("ann"));
    expect((await session("ann")).properties.countryAndCity).toBe("Switzerland@@null@@null@@null");

    await visit("ann", [{ eventType: "gps", scope: "shop", properties: { at: { lat: 46.51, lon: 6.61 } } }]);
    expect((await session("ann")).properties.countryAndCity).toBe("Switzerland@@Séeburg@@2@@3");
    const condition = { type: "geoLocationSessionCondition", parameterValues: { country: "CH", city: "10" } };
    expect((await json(server.admin("/cxs/profiles/search/sessions", { condition }))).totalSize).toBe(1);
  });

  test("rules test both geo conditions", async () => {
    const circle = { type: "circle", circleLatitude: 47, circleLongitude: 7.4 };
    const conditions = {
      swiss: { type: "geoLocationSessionCondition", parameterValues: { country: "ch" } },
      french: { type: "geoLocationSessionCondition", parameterValues: { country: "FR" } },
      near: { type: "geoLocationByPointSessionCondition", parameterValues: { ...circle, distance: "12km" } },
      nearer: { type: "geoLocationByPointSessionCondition", parameterValues: { ...circle, distance: "11km" } },
    };
    for (const [id, condition] of Object.entries(conditions)) {
      const subConditions = [{ type: "eventTypeCondition", parameterValues: { eventTypeId: "look" } }, condition];
      await server.admin("/cxs/rules", {
        metadata: { id, name: id, scope: "shop" },
        condition: { type: "booleanCondition", parameterValues: { operator: "and", subConditions } },
        actions: [
          {
            type: "setPropertyAction",
            parameterValues: { setPropertyName: `properties.${id}`, setPropertyValue: "yes" },
          },
        ],
      });
    }
    await visit("bob", [{ eventType: "look", scope: "shop" }]);
    const { properties } = await json(server.admin("/cxs/profiles/bob"));
    expect(Object.keys(conditions).filter((id) => properties[id])).toEqual(["swiss", "near"]);
  });
});

test("a running server takes up forceImport from its file, and an import from the command line", async () => {
  await using server = await startServer({ files: { "etc/unomi.custom.system.properties": "" } });
  expect(await json(server.admin("/cxs/geonames/entries/"))).toMatchObject({ list: [], totalSize: 0 });
  write(server, "etc/allCountries.zip", ZIP);
  write(server, "etc/unomi.custom.system.properties", "org.apache.unomi.geonames.forceImport=true");
  await holds(server, PLACES.length);

  write(server, "cut.zip", ZIP.subarray(0, 200));
  expect(await runVerb(["geonames", "import", "cut.zip"], { home: server.home })).toMatchObject({
    exitCode: 1,
    stderr: "cut.zip was not imported, and nothing changed: the zip is truncated; download it again\n",
  });
  write(server, "CH.txt", `${geonamesText(PLACES.slice(0, 2))}bad`);
  expect(await runVerb(["geonames", "import", "CH.txt"], { home: server.home })).toMatchObject({
    exitCode: 0,
    stdout: expect.stringMatching(/^Imported 2 places from CH.txt in [\d.]+ s, and skipped 1 bad row.\n$/),
    stderr: "line 3: expected 19 columns separated by tabs, but found 1\n",
  });
  await holds(server, 2);
}, 30_000);

test.each(["SIGKILL", "SIGTERM"] as const)(
  "an import that %s interrupts is finished at the next start",
  async (signal) => {
    const towns = Array.from({ length: 100_000 }, (_, id) => place(id, `Town ${id}`, "PPL", "CH"));
    const setup = { files: { "etc/towns.txt": geonamesText(towns) }, env: { UNOMI_GEONAMES_DB: "etc/towns.txt" } };
    const first = await startServer(setup);
    await until(async () => (await geonames(first)).progress?.places > 0);
    await first.stop(signal);
    expect(existsSync(join(first.home, "data/geonames.sqlite"))).toBe(false);
    await using second = await startServer({ home: first.home });
    await holds(second, towns.length);
  },
  30_000,
);

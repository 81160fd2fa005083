import { afterAll, expect, test } from "bun:test";
import type { JsonObject } from "../../src/model/json.ts";
import { geoFolder } from "../support/geo.ts";
import { geonamesText, PLACES } from "../support/geonames.ts";
import { mmdb } from "../support/mmdb.ts";
import { until } from "../support/until.ts";

const within = (radius: number) => ({
  country: { iso_code: "CH", names: { en: "Switzerland" } },
  location: { latitude: 46.51, longitude: 6.61, accuracy_radius: radius },
});
const folder = geoFolder({
  "places.zip": geonamesText(PLACES),
  "city.mmdb": mmdb({ "81.0.0.0/8": within(20), "82.0.0.0/8": within(100) }),
});
afterAll(() => folder[Symbol.asyncDispose]());
const geo = await folder.start();
await until(() => geo.places() !== undefined);

const location = { lat: 46.51, lon: 6.61 };

test.each([location, "46.51, 6.61", { lat: "46.51", lon: "6.61" }])("%j is completed with its city", (point) => {
  const properties: JsonObject = { location: point };
  geo.complete(properties);
  expect(properties).toEqual({
    location: point,
    sessionCity: "Séeburg",
    sessionCityId: 10,
    sessionCountryCode: "CH",
    sessionCountryName: "Switzerland",
    sessionAdminSubDiv1: 2,
    sessionAdminSubDiv2: 3,
    countryAndCity: "Switzerland@@Séeburg@@2@@3",
  });
});

test.each<[string, JsonObject]>([
  ["has a city", { location, sessionCity: "Elsewhere" }],
  ["is in another country", { location, sessionCountryCode: "FR" }],
  ["is at sea", { location: { lat: -48, lon: -123 } }],
  ["has no coordinates", {}],
  ["has nonsense for coordinates", { location: { lat: 460, lon: null } }],
])("a session that %s stays as it is", (_, properties) => {
  const completed = structuredClone(properties);
  geo.complete(completed);
  expect(completed).toEqual(properties);
});

test("an address gets a city from its coordinates, unless they only stand for the country", () => {
  expect(geo.locate("81.1.1.1").countryAndCity).toBe("Switzerland@@Séeburg@@2@@3");
  expect(geo.locate("82.1.1.1").countryAndCity).toBe("Switzerland@@null@@null@@null");
});

import { expect, test } from "bun:test";
import { existsSync, renameSync, rmSync } from "node:fs";
import { geoFolder } from "../support/geo.ts";
import { mmdb } from "../support/mmdb.ts";
import { until } from "../support/until.ts";

const country = { iso_code: "SE", names: { en: "Sweden" } };
const town = (name: string) => ({
  country,
  city: { geoname_id: 7, names: { en: name } },
  subdivisions: [{ geoname_id: 8 }, { geoname_id: 9 }],
  location: { latitude: 58.4, longitude: -15.6 },
});
const cities = (name: string) => mmdb({ "81.2.69.0/24": town(name), "2001:db8::/32": town("Sixby") });

test("a city database gives Unomi's session properties", async () => {
  await using folder = geoFolder({ "city.mmdb": cities("Linköping") });
  const geo = await folder.start();
  expect(geo.locate("81.2.69.142")).toStrictEqual({
    sessionCountryCode: "SE",
    sessionCountryName: "Sweden",
    sessionCity: "Linköping",
    sessionCityId: 7,
    sessionAdminSubDiv1: 8,
    sessionAdminSubDiv2: 9,
    location: { lat: 58.4, lon: -15.6 },
    countryAndCity: "Sweden@@Linköping@@8@@9",
  });
  const cityOf = (address: string) => geo.locate(address).sessionCity;
  expect(["::ffff:81.2.69.1", "::ffff:5102:4501", "2001:db8::1"].map(cityOf)).toEqual([
    "Linköping",
    "Linköping",
    "Sixby",
  ]);
  expect(geo.locate("192.168.7.20")).toStrictEqual({ countryAndCity: "null@@null@@null@@null" });
  expect(geo.health().ipDatabase).toMatchObject({
    state: "ready",
    type: "Test-City",
    built: "2023-11-14T22:13:20.000Z",
  });
});

test("country and ISP databases give what they hold, alone or together", async () => {
  const isp = mmdb({ "81.2.0.0/16": { isp: "Telco" }, "82.0.0.0/8": { autonomous_system_organization: "Carrier" } });
  await using folder = geoFolder({ "city.mmdb": isp });
  expect((await folder.start()).locate("81.2.69.1").sessionIsp).toBe("Telco");
  folder.write("city.mmdb", mmdb({ "81.2.69.0/24": { country } }));
  folder.write("isp.mmdb", isp);
  const geo = await folder.start();
  expect(geo.locate("81.2.69.1")).toStrictEqual({
    ...{ sessionCountryCode: "SE", sessionCountryName: "Sweden", sessionIsp: "Telco" },
    countryAndCity: "Sweden@@null@@null@@null",
  });
  expect(geo.locate("82.1.1.1").sessionIsp).toBe("Carrier");
});

test("an IPv4 database does not answer for the first bits of an IPv6 address", async () => {
  await using folder = geoFolder({ "city.mmdb": mmdb({ "32.1.0.0/16": { country } }, { ipVersion: 4 }) });
  const geo = await folder.start();
  expect(["32.1.2.3", "2001:db8::1"].map((address) => geo.locate(address).sessionCountryCode)).toEqual([
    "SE",
    undefined,
  ]);
});

test("with no files, this machine has the default location, others have none, and nothing is created", async () => {
  await using folder = geoFolder();
  const geo = await folder.start();
  for (const address of ["127.0.0.1", "127.9.9.9", "::1", "::ffff:127.0.0.1", "0.0.0.0", "unknown", ""]) {
    const expected = { countryAndCity: "Switzerland@@Geneva@@1@@2", location: { lat: 46.18, lon: 6.12 } };
    expect(geo.locate(address)).toMatchObject(expected);
  }
  expect(geo.locate("::1").location).not.toBe(geo.locate("::1").location);
  expect(geo.locate("81.2.69.142")).toStrictEqual({});
  const absent = { state: "absent" };
  expect(geo.health()).toEqual({ ipDatabase: absent, ispDatabase: absent, geonames: absent });
  expect(existsSync(folder.path("data"))).toBe(false);
  expect(folder.log.lines).toEqual([]);
});

test("a file that appears, is overwritten or is renamed into place is picked up", async () => {
  await using folder = geoFolder();
  const geo = await folder.start();
  for (const name of ["First", "Again"]) {
    folder.write("city.mmdb", cities(name));
    await until(() => geo.locate("81.2.69.1").sessionCity === name);
  }
  folder.write("next", cities("Third"));
  renameSync(folder.path("next"), folder.path("city.mmdb"));
  await until(() => geo.locate("81.2.69.1").sessionCity === "Third");
  expect(folder.log.lines.map(({ level }) => level)).toEqual(["info", "info", "info"]);
});

const whole = cities("Other");
const recordAt = whole.indexOf("country") - 2;
test.each([
  ["half-copied", whole.subarray(0, whole.length / 2)],
  ["empty", Buffer.alloc(0)],
  ["not a database", Buffer.from("<html>Invalid licence key</html>")],
  ["gzipped", Buffer.from(Bun.gzipSync(new Uint8Array(whole)))],
  ["blank in the middle", Buffer.from(whole).fill(0, recordAt, recordAt + 60)],
  ["deleted", undefined],
])("a file that is %s is reported once, and the last good one keeps serving", async (_, content) => {
  await using folder = geoFolder({ "city.mmdb": cities("Good") });
  const geo = await folder.start();
  const warnings = () => folder.log.lines.filter(({ level }) => level === "warn");
  if (content) folder.write("city.mmdb", content);
  else rmSync(folder.path("city.mmdb"));
  await until(() => warnings().length > 0);
  await Bun.sleep(20);
  expect(warnings()).toHaveLength(1);
  expect(geo.locate("81.2.69.1").sessionCity).toBe("Good");
  expect(geo.health().ipDatabase).toMatchObject({ state: "ready", problem: expect.stringMatching(/corrupt|gone/) });

  folder.write("city.mmdb", whole);
  await until(() => geo.locate("81.2.69.1").sessionCity === "Other");
  expect(geo.health().ipDatabase).toMatchObject({ problem: undefined });
});

test("a corrupt file does not stop the start", async () => {
  await using folder = geoFolder({ "city.mmdb": "nonsense" });
  const geo = await folder.start();
  expect(geo.health().ipDatabase).toMatchObject({ state: "failed" });
  expect(geo.locate("81.2.69.1")).toEqual({});
});

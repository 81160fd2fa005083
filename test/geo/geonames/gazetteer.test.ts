import { afterAll, describe, expect, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import type { Point } from "../../../src/conditions/geo.ts";
import { buildGazetteer, RowWarnings } from "../../../src/geo/geonames/build.ts";
import { Gazetteer } from "../../../src/geo/geonames/gazetteer.ts";
import { countryName, countryNamesFor, type Place } from "../../../src/geo/geonames/place.ts";
import { PLACES, place } from "../../support/geonames.ts";

const folder = mkdtempSync(join(tmpdir(), "contextd-gazetteer-"));
afterAll(() => rmSync(folder, { recursive: true }));

async function gazetteerOf(places: Place[]) {
  const file = join(folder, crypto.randomUUID());
  const source = { name: "test", batches: [places], fraction: () => 1, identity: () => "test" };
  await buildGazetteer({ file, source, rowWarnings: new RowWarnings(), supersedes: null, onProgress() {} });
  return new Gazetteer(file);
}

const gazetteer = await gazetteerOf(PLACES);
const ids = (places: Place[]) => places.map(({ id }) => id);
const byId = (id: number) => gazetteer.place(id) as Place;
const ALL = { offset: 0, size: 999 };

test("the areas of a place run from the narrowest, without those that the data lacks", () => {
  expect([10, 15, 3, 1, 20].map((id) => ids(gazetteer.areasOf(byId(id))))).toEqual([
    [3, 2, 1],
    [5, 1],
    [3, 2, 1],
    [1],
    [],
  ]);
});

test("a capital is the seat, or else the most populous city", () => {
  const capitals = [1, 2, 5, 3, 4, 10, 12].map((id) => gazetteer.capitalOf(byId(id))?.id);
  expect(capitals).toEqual([15, 10, 15, 10, 13, undefined, undefined]);
});

test.each([
  ["", [1]],
  ["CH", [5, 2]],
  ["ch/la", [3, 4]],
  ["CH/LA/10", [11, 10]],
  ["CH/HI", [15]],
  ["IT", [20]],
  ["XX", []],
])("the children of '%s' are those of the next level that has any", (path, expected) => {
  const { places, total } = gazetteer.children(path.split("/").filter(Boolean), ALL);
  expect([ids(places), total]).toEqual([expected, expected.length]);
});

test("a page of cities counts all of them, and no section of a city", () => {
  const { places, total } = gazetteer.list("city", ["ch"], { offset: 1, size: 2 });
  expect([ids(places), total]).toEqual([[11, 10], 5]);
});

test.each([
  ["see", 9, [11, 10, 12, 14]],
  ["SÉE", 2, [11, 10]],
  ["ruti", 9, [13]],
  ["ruet", 9, [13]],
  ["r", 9, [13]],
  ["switz", 9, [1]],
  ["swiss", 9, [1]],
  ["burg", 9, []],

  ["lac ville", 9, [11]],
  ["porto-so", 9, [20]],
  ["%", 9, []],
])("a search for '%s' goes by prefix, the most populous first", (prefix, limit, expected) => {
  expect(ids(gazetteer.search(prefix, limit))).toEqual(expected);
});

test.each(["münchen", "МЮНХ", "慕", "慕尼黑", "st marys"])("%s finds a place by an alternate name", async (text) => {
  const munich = place(1, "Munich", "PPL", "DE", { alternateNames: "München,Мюнхен,慕尼黑,St. Mary’s" });
  expect(ids((await gazetteerOf([munich, place(2, "Other", "PPL", "DE")])).search(text, 9))).toEqual([1]);
});

test("batches give back every place as it went in", () => {
  const batches = [...gazetteer.batches(5)];
  expect(batches.map(({ length }) => length)).toEqual([5, 5, 2]);
  expect(batches.flat()).toEqual(PLACES);
});

test.each([
  ["fr", "Suisse"],
  ["en;q=0.5, de-CH;q=0.9", "Schweiz"],
  ["zz, it", "Svizzera"],
  ["fr;q=0", "Switzerland"],
  ["*", "Switzerland"],
  ["\u0000;;q=", "Switzerland"],
  [undefined, "Switzerland"],
])("Accept-Language %j names the country %s", (header, name) => {
  expect(countryName("CH", countryNamesFor(header))).toBe(name);
});

describe("against brute force", () => {
  const between = (min: number, max: number) => fc.integer({ min: min * 1e5, max: max * 1e5 }).map((n) => n / 1e5);
  const anyLongitude = between(-180, 180);
  const dateLine = fc.oneof(between(177, 180), between(-180, -177));
  const point = fc.oneof(
    fc.record({ lat: between(87, 90), lon: anyLongitude }),
    fc.record({ lat: between(-90, -87), lon: anyLongitude }),
    fc.record({ lat: between(-19, -15), lon: dateLine }),
    fc.record({ lat: between(78, 82), lon: dateLine }),
    fc.record({ lat: between(-2, 2), lon: between(-2, 2) }),
  );

  /** By the chord between two unit vectors, which shares no formula with the code under test. */
  function kilometres(from: Point, to: Point) {
    const [a, b] = [from, to].map(({ lat, lon }) => {
      const [phi, lambda] = [(lat * Math.PI) / 180, (lon * Math.PI) / 180];
      return [Math.cos(phi) * Math.cos(lambda), Math.cos(phi) * Math.sin(lambda), Math.sin(phi)];
    }) as [number[], number[]];
    return 2 * 6371.0088 * Math.asin(Math.hypot(...a.map((value, axis) => value - (b[axis] ?? 0))) / 2);
  }

  test.each([20, 400])("the nearest of %d cities is right across the date line and near the poles", async (count) => {
    const points = fc.sample(point, { seed: count, numRuns: count, unbiased: true });
    const cities = points.map((at, index) => place(index, "Town", "PPL", "XX", at));
    const index = await gazetteerOf(cities);
    fc.assert(
      fc.property(point, (at) => {
        const nearest = Math.min(...cities.map((city) => kilometres(at, city)));
        const found = index.nearestCity(at);
        expect(found !== undefined).toBe(nearest <= 100);
        if (found) expect(kilometres(at, found)).toBeCloseTo(nearest, 6);
      }),
      { seed: 1, numRuns: 600 },
    );
  });

  test("a search finds the most populous of those that start with the text", async () => {
    const word = (maxLength: number) =>
      fc.string({ unit: fc.constantFrom("a", "É", "e", "b"), minLength: 1, maxLength });
    const population = fc.integer({ min: 0, max: 10 }).chain((digits) => fc.nat(10 ** Math.min(digits, 9) - 1));
    const rows = fc.sample(fc.tuple(word(5), word(5), population), { seed: 2, numRuns: 300, unbiased: true });
    const places = rows.map(([name, asciiname, population], id) =>
      place(id, name, "PPL", "XX", { asciiname, population }),
    );
    const index = await gazetteerOf(places);
    const plain = (text: string) => text.replaceAll("É", "e");
    fc.assert(
      fc.property(word(3), fc.integer({ min: 1, max: 40 }), (prefix, limit) => {
        const expected = places
          .filter(({ name, asciiname }) => [name, asciiname].some((text) => plain(text).startsWith(plain(prefix))))
          .map((match) => match.population ?? 0)
          .sort((left, right) => right - left);
        expect(index.search(prefix, limit).map((match) => match.population)).toEqual(expected.slice(0, limit));
      }),
      { seed: 2, numRuns: 150 },
    );
  });
});

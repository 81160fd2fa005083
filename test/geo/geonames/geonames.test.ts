import { Database } from "bun:sqlite";
import { expect, setDefaultTimeout, test } from "bun:test";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { zipSync } from "fflate";
import type { Geo } from "../../../src/geo/geo.ts";
import { geonamesFiles } from "../../../src/geo/geonames/files.ts";
import type { Gazetteer } from "../../../src/geo/geonames/gazetteer.ts";
import { importGeonames, lockImports } from "../../../src/geo/geonames/import.ts";
import type { JsonObject } from "../../../src/model/json.ts";
import { geoFolder } from "../../support/geo.ts";
import { geonamesText, PLACES, place } from "../../support/geonames.ts";
import { until } from "../../support/until.ts";

// Each import starts a worker, which is slow on a busy machine.
setDefaultTimeout(30_000);

const zipOf = (text: string) => zipSync({ "allCountries.txt": Buffer.from(text) });
const OLD = zipOf(geonamesText(PLACES));
const NEW = zipOf(geonamesText([place(77, "Newtown", "PPL", "CH")]));
const healthOf = (geo: Geo) => geo.health().geonames as JsonObject;
const ready = (geo: Geo, places: number) =>
  until(() => healthOf(geo).state === "ready" && healthOf(geo).places === places);
const starts = ({ log }: ReturnType<typeof geoFolder>) => log.lines.filter(({ fields }) => fields.percent === 0).length;

test("the file is imported in the background at start, and again only when it has changed", async () => {
  await using folder = geoFolder({ "places.zip": zipOf(`${geonamesText([...PLACES, ...PLACES.slice(0, 1)])}bad\n`) });
  let geo = await folder.start();
  expect(geo.places()).toBeUndefined();
  await ready(geo, PLACES.length);
  expect(healthOf(geo).skipped).toBe(2);
  expect(folder.log.lines.at(-1)).toMatchObject({ message: "Imported GeoNames", fields: { places: 12, skipped: 2 } });
  expect(readdirSync(folder.path("data")).sort()).toEqual(["geonames.lock", "geonames.sqlite"]);

  geo = await folder.start();
  expect(geo.places()?.place(10)?.name).toBe("Séeburg");
  folder.write("places.zip", NEW);
  await Bun.sleep(30);
  expect(starts(folder)).toBe(1);
  await ready(await folder.start(), 1);
});

test("forceImport starts one import at once, and the old data serves until the new is complete", async () => {
  await using folder = geoFolder({ "places.zip": OLD });
  const geo = await folder.start();
  await ready(geo, PLACES.length);
  folder.write("places.zip", NEW);
  folder.settings.geonames = { ...folder.settings.geonames, forceImport: true };
  await until(() => healthOf(geo).state === "importing");
  expect(healthOf(geo).progress).toMatchObject({ percent: expect.any(Number) });
  expect(geo.places()?.place(10)?.name).toBe("Séeburg");
  await ready(geo, 1);
  expect(geo.places()?.place(10)).toBeUndefined();
  await Bun.sleep(30);
  expect(starts(folder)).toBe(2);
});

test.each([
  [NEW.subarray(0, -30), "the zip is truncated"],
  [zipOf("1\tonly\ttwo"), "it holds no GeoNames row of feature class A or P (line 1: expected 19 columns"],
])("bad file %# changes nothing and says so, and a good one then replaces it", async (content, cause) => {
  await using folder = geoFolder({ "places.zip": OLD });
  const geo = await folder.start();
  await ready(geo, PLACES.length);
  folder.write("places.zip", content);
  folder.settings.geonames = { ...folder.settings.geonames, forceImport: true };
  await until(() => healthOf(geo).problem !== undefined);
  expect(healthOf(geo).problem).toContain(`places.zip was not imported, and nothing changed: ${cause}`);
  expect(folder.log.lines.at(-1)?.level).toBe("error");
  expect(healthOf(geo)).toMatchObject({ state: "ready", places: PLACES.length });
  folder.write("places.zip", NEW);
  await ready(geo, 1);
  expect(healthOf(geo).problem).toBeUndefined();
});

test("an interrupted import of any file is finished at the next start", async () => {
  await using folder = geoFolder({ "other.zip": NEW, "places.zip": OLD });
  await ready(await folder.start(), PLACES.length);
  const stop = new AbortController();
  const request = { files: geonamesFiles(folder.path("data")), from: folder.path("other.zip"), supersedes: undefined };
  await expect(importGeonames({ ...request, signal: stop.signal, onProgress: () => stop.abort() })).rejects.toThrow();
  folder.write("data/geonames.new", "what a killed process leaves");
  const geo = await folder.start();
  expect(geo.places()?.dataSet.places).toBe(PLACES.length);
  await ready(geo, 1);
});

test("the server waits for another importer, and then picks up its file", async () => {
  await using folder = geoFolder({ "places.zip": OLD, "other.zip": NEW });
  const files = geonamesFiles(folder.path("data"));
  const lock = await lockImports(files);
  const geo = await folder.start();
  await importGeonames({ files, from: folder.path("other.zip"), supersedes: undefined, onProgress() {} });
  await ready(geo, 1);
  expect(starts(folder)).toBe(0);
  lock?.[Symbol.dispose]();
  await ready(geo, PLACES.length);
});

test("stored data of another format is built again, or reported when its source is gone", async () => {
  await using folder = geoFolder({ "places.zip": OLD });
  for (const hasSource of [true, false]) {
    const before = await folder.start();
    await ready(before, PLACES.length);
    await before.close();
    using db = new Database(folder.path("data/geonames.sqlite"));
    db.run("PRAGMA user_version = 99");
    if (!hasSource) rmSync(folder.path("places.zip"));
  }
  expect(healthOf(await folder.start())).toMatchObject({ state: "failed", problem: expect.stringContaining("99") });
});

test.each([
  ["goes on serving without its source", false],
  ["is brought up to date from its source", true],
])("a released place database %s", async (_, hasSource) => {
  await using folder = geoFolder(hasSource ? { "places.zip": OLD } : {});
  mkdirSync(folder.path("data"));
  folder.write("data/geonames.sqlite", Bun.gunzipSync(readFileSync(`${import.meta.dir}/format-1.sqlite.gz`)));
  const geo = await folder.start();
  const search = (text: string) =>
    geo
      .places()
      ?.search(text, 9)
      .map(({ id }) => id);
  expect([search("see"), search("lago")]).toEqual([[11, 10, 12, 14], []]);
  if (hasSource) await until(() => search("lago")?.length === 1);
});

test("damaged stored data is reported once, and fails no visit", async () => {
  await using folder = geoFolder({ "places.zip": OLD });
  await ready(await folder.start(), PLACES.length);
  // The second page holds the places.
  folder.write("data/geonames.sqlite", readFileSync(folder.path("data/geonames.sqlite")).fill(0, 8192, 16_384));
  const geo = await folder.start();
  const properties = { location: { lat: 46.5, lon: 6.6 } };
  geo.complete(properties);
  geo.complete(properties);
  expect(Object.keys(properties)).toEqual(["location"]);
  expect(healthOf(geo).problem).toContain("must be imported again");
  expect(folder.log.lines.filter(({ level }) => level === "warn")).toHaveLength(1);
});

test("a lock that cannot be taken is named", async () => {
  await using folder = geoFolder({ "places.zip": OLD });
  mkdirSync(folder.path("data/geonames.lock"), { recursive: true });
  const geo = await folder.start();
  await until(() => healthOf(geo).state === "failed");
  expect(healthOf(geo).problem).toStartWith("geonames.lock in the data folder cannot be locked");
});

test("a data set is copied whole, with its identity, or not at all", async () => {
  await using origin = geoFolder({ "places.zip": OLD });
  await using replica = geoFolder();
  const [from, to] = [await origin.start(), await replica.start()];
  await ready(from, PLACES.length);
  const source = from.places() as Gazetteer;
  await expect(to.importCopy({ ...source.dataSet, batches: [PLACES.slice(1)] })).rejects.toThrow("11 of its 12 places");
  expect(to.places()).toBeUndefined();
  await to.importCopy({ ...source.dataSet, batches: source.batches(5) });
  expect(to.places()?.dataSet.id).toBe(source.dataSet.id);
  expect([...(to.places()?.batches(99) ?? [])]).toEqual([PLACES]);
});

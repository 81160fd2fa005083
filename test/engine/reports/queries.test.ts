import { expect, test } from "bun:test";
import fc from "fast-check";
import { dateWriter, readDateAs } from "../../../src/engine/reports/date-pattern.ts";
import { newProfile } from "../../../src/model/items.ts";
import { testApp } from "../../support/app.ts";

test("a list longer than a batch comes whole and in order, and too many terms say that they were cut", async () => {
  await using app = await testApp({ properties: { "org.apache.unomi.elasticsearch.aggregateQueryBucketSize": 3 } });
  const ranks = Array.from({ length: 10_050 }, (_, rank) => rank);
  const profiles = ranks.map((rank) => ({ ...newProfile(`p${rank}`), properties: { rank } }));
  await app.store.commit(profiles.map((item) => ({ kind: "profile", id: item.itemId, item, basis: null })));
  const all = await app.admin("/profiles/search", { sortby: "properties.rank:desc", limit: -1 });
  expect(all.totalSize).toBe(10_050);
  expect(all.list.map(({ properties }) => properties.rank)).toEqual(ranks.toReversed());
  expect((await app.admin("/profiles/search", { offset: 10, limit: 6000 })).list).toHaveLength(6000);
  expect(await app.admin("/query/profile/properties.rank")).toEqual({ 0: 1, 1: 1, 2: 1, _truncated: 3 });
});

test.each([
  ["yyyy-MM-dd'T'HH:mm:ss.SSSX", "2021-01-03T15:04:05.006Z"],
  ["d MMM yy, h a", "3 Jan 21, 3 PM"],
  ["YYYY-'W'ww EEEE", "2020-W53 Sunday"],
  ["strict_year_month", "2021-01"],
  ["epoch_millis", "1609686245006"],
])("the date format %s", (pattern, text) => {
  expect(dateWriter(pattern)(Date.parse("2021-01-03T15:04:05.006Z"))).toBe(text);
});

test("a date is read back from the format that wrote it", () => {
  const patterns = fc.constantFrom("date_time", "dd/MM/yyyy HH:mm:ss.SSS", "yyyyMMddHHmmssSSS", "d.M.yyyy H:m:s.SSS");
  fc.assert(
    fc.property(fc.integer({ min: 0, max: 4e12 }), patterns, (time, pattern) => {
      expect(readDateAs(dateWriter(pattern)(time), pattern, "format")).toBe(time);
    }),
    { seed: 2, numRuns: 300 },
  );
});

import { expect, test } from "bun:test";
import fc from "fast-check";
import { resolveDate } from "../../src/conditions/date-math.ts";
import { readDate } from "../../src/model/time.ts";
import { NOW } from "./registry.ts";

const iso = (time) => new Date(time).toISOString();

test.each([
  ["now-90m+1H", "2024-03-13T11:30:00.000Z", "2024-03-13T11:30:00.000Z"],
  ["now+d/d", "2024-03-14T00:00:00.000Z", "2024-03-14T23:59:59.999Z"],
  ["now/w", "2024-03-11T00:00:00.000Z", "2024-03-17T23:59:59.999Z"],
  ["now-3M/y", "2023-01-01T00:00:00.000Z", "2023-12-31T23:59:59.999Z"],
  ["2024-02-29T06:00Z||+1y", "2025-02-28T06:00:00.000Z", "2025-02-28T06:00:00.000Z"],
  ["1969-12-31T10:30:00Z||/h", "1969-12-31T10:00:00.000Z", "1969-12-31T10:59:59.999Z"],
  ["2024-02-29", "2024-02-29T00:00:00.000Z", "2024-02-29T23:59:59.999Z"],
  ["2024-02-29||-1d", "2024-02-28T00:00:00.000Z", "2024-02-28T00:00:00.000Z"],
  ["2024-03-01T01:30:00.123456+0130", "2024-03-01T00:00:00.123Z", "2024-03-01T00:00:00.123Z"],
  ["1710331200000||-1s", "2024-03-13T11:59:59.000Z", "2024-03-13T11:59:59.000Z"],
])("%s runs from %s to %s", (expression, first, last) => {
  expect([iso(resolveDate(expression, NOW, false)), iso(resolveDate(expression, NOW, true))]).toEqual([first, last]);
});

test.each(["", "soon", "now-3 days", "now-3", "now/2d", "2023-02-29", "2024-13-01", "||+1d", "now+999999999y"])(
  "%j is no date",
  (expression) => {
    expect(() => resolveDate(expression, NOW, false)).toThrow(`${JSON.stringify(expression)} is not a date`);
  },
);

test("every time that JavaScript writes is read back", () => {
  const dates = fc.date({ min: new Date("0001-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
  fc.assert(
    fc.property(dates, (date) => readDate(date.toISOString()) === date.getTime()),
    { seed: 1, numRuns: 500 },
  );
});

import { expect, test } from "bun:test";
import fc from "fast-check";
import { withComparison, writtenValue } from "../../src/console/builder/operators.ts";
import { distributionOf } from "../../src/console/definitions/distribution.ts";
import { columnStarts, trafficChart } from "../../src/console/overview/period.ts";

test("a distribution holds every profile once, in a few columns", () => {
  const aggregate = fc.dictionary(fc.integer({ min: -1e6, max: 1e6 }).map(String), fc.integer({ min: 1, max: 1000 }));
  fc.assert(
    fc.property(aggregate, (scores) => {
      const { counts, profiles } = distributionOf({ ...scores, _missing: 7 });
      const all = Object.values(scores).reduce((sum, count) => sum + count, 0);
      expect([counts.reduce((sum, count) => sum + count, 0), profiles]).toEqual([all, all]);
      expect(counts.length).toBeLessThanOrEqual(16);
    }),
    { seed: 1 },
  );
});

test("hours fall into the viewer's days", () => {
  const [first = 0, second = 0] = columnStarts(7);
  const hours = [first, second - 3_600_000, second].map((time) => ({
    start: new Date(time).toJSON(),
    visits: 1,
    events: 5,
  }));
  expect(trafficChart(hours, 7).series).toEqual([
    { name: "Events", values: [10, 5, 0, 0, 0, 0, 0] },
    { name: "Visits", values: [2, 1, 0, 0, 0, 0, 0] },
  ]);
});

test.each([
  ["in", "Integer", { propertyValuesInteger: [7] }],
  ["between", "Integer", { propertyValuesInteger: [7, null] }],
  ["contains", "", { propertyValue: "7" }],
  ["exists", "", {}],
])("another comparison (%s) takes the value along", (comparisonOperator, kind, value) => {
  const values = { propertyName: "a", comparisonOperator: "equals", propertyValue: "", propertyValueInteger: 7 };
  expect(writtenValue(values)).toEqual({ kind: "Integer", key: "propertyValueInteger", value: 7 });
  expect(withComparison(values, comparisonOperator, kind)).toEqual({ propertyName: "a", comparisonOperator, ...value });
});

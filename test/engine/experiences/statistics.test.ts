import { expect, test } from "bun:test";
import fc from "fast-check";
import { judgeAudience } from "../../../src/engine/experiences/experience-report.ts";
import { liftOf } from "../../../src/engine/experiences/lift.ts";
import { variantFor } from "../../../src/engine/experiences/show.ts";
import { addAmounts } from "../../../src/model/amounts.ts";
import { newProfile } from "../../../src/model/items.ts";
import { range } from "../../store/items.ts";

const audienceOf = (weights: number[]) => ({
  id: "all",
  variants: weights.map((weight, index) => ({ id: String(index), weight, content: {} })),
});
const judge = (samples: { visitors: number; converted: number }[]) =>
  judgeAudience(audienceOf(samples.map(() => 1)), (id) => ({ ...samples[id], millionths: 0n }));

/** The share of seeded runs in which each variant is the first to be named the winner, with one look a day. */
function winners(rates: number[], visitorsADay: number, days: number, runs = 400) {
  let state = 1;
  const random = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const wins = rates.map(() => 0);
  for (let run = 0; run < runs; run++) {
    const samples = rates.map(() => ({ visitors: 0, converted: 0 }));
    let winner = null;
    for (let day = 0; day < days && winner === null; day++) {
      for (const [index, sample] of samples.entries()) {
        sample.visitors += visitorsADay;
        for (let n = 0; n < visitorsADay; n++) if (random() < rates[index]) sample.converted++;
      }
      winner = judge(samples).winner;
    }
    if (winner !== null) wins[winner] += 1 / runs;
  }
  return wins;
}

test.each([
  [[0.1, 0.1], 20],
  [[0.1, 0.1], 1000],
  [[0.01, 0.01], 300],
  [[0.3, 0.3, 0.3, 0.3], 200],
])("equal rates %j, with %d visitors a day for 30 days, give a winner in at most 5% of runs", (rates, visitors) => {
  expect(winners(rates, visitors, 30).reduce((sum, share) => sum + share)).toBeLessThanOrEqual(0.05);
});

test("10% against 20% is found within 2,000 visitors each, whichever comes first", () => {
  expect(winners([0.1, 0.2], 100, 20)[1]).toBeCloseTo(1);
  expect(winners([0.2, 0.1], 100, 20)[0]).toBeCloseTo(1);
});

test("an interval holds its estimate, and its ends are numbers", () => {
  const sample = fc
    .tuple(fc.integer({ min: 1, max: 1e6 }), fc.double({ min: 0, max: 1, noNaN: true }))
    .map(([visitors, rate]) => ({ visitors, converted: Math.round(visitors * rate) }));
  const holds = fc.property(sample, sample, (variant, baseline) => {
    const lift = liftOf(variant, baseline, 0.05);
    return baseline.converted === 0 ? !lift || lift.low >= -1 : lift.low <= lift.estimate && lift.estimate <= lift.high;
  });
  fc.assert(holds, { seed: 1, numRuns: 2000 });
});

test("a split that does not fit the weights is named", () => {
  const warningsFor = (...counts: number[]) => judge(counts.map((visitors) => ({ visitors, converted: 0 }))).warnings;
  expect([warningsFor(5100, 4900), warningsFor(3, 0)]).toEqual([[], []]);
  expect(warningsFor(5300, 4700)[0]).toContain("0 has 5300 visitors, against 5000 expected");
});

test("variants are drawn by weight, and independently for each experience", () => {
  const draws = (experience: string) =>
    range(20_000).map((n) => variantFor(newProfile(`p${n}`), experience, audienceOf([1, 0, 3])).variant.id);
  const [one, other] = [draws("one"), draws("other")];
  const share = (test) => one.filter(test).length / one.length;
  expect(share((id) => id === "1")).toBe(0);
  expect(share((id) => id === "0")).toBeCloseTo(0.25, 1.7);
  expect(share((id, n) => id === "0" && other[n] === "0")).toBeCloseTo(0.0625, 2);
});

test("amounts add up exactly", () => {
  expect([addAmounts(0.1, "0.2"), addAmounts(-0.5, 0.25), addAmounts("x", 1e-7), addAmounts(1e308, 1e308)]).toEqual([
    0.3,
    -0.25,
    0,
    Number.MAX_VALUE,
  ]);
});

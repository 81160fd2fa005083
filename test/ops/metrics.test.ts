import { expect, test } from "bun:test";
import { createMetrics } from "../../src/ops/metrics.ts";

test("a scrape shows counters and gauges, and a second one does not count twice", async () => {
  const metrics = createMetrics();
  const count = metrics.counter("events_total", "Events", "type");
  for (const type of ["view", "view", 'a"\nb']) count(type);
  metrics.counter("visits_total", "Visits");
  metrics.gauge("queued", "Writes waiting", () => 7);
  await metrics.scrape();
  const lines = (await metrics.scrape()).text.split("\n");
  expect(lines).toContain('contextd_events_total{type="view"} 2');
  expect(lines).toContain('contextd_events_total{type="a\\"\\nb"} 1');
  expect(lines).toContain("contextd_visits_total 0");
  expect(lines).toContain("contextd_queued 7");
});

test("visitors cannot make up label values without end", () => {
  const metrics = createMetrics();
  const count = metrics.counter("events_total", "Events", "type");
  for (let index = 0; index < 1000; index++) count(`type-${index}`);
  count("type-0");
  expect(["type-0", "(other)", undefined].map((type) => metrics.read("events_total", type))).toEqual([2, 800, 1001]);
});

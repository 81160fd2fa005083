import { expect, test } from "bun:test";
import fc from "fast-check";
import { createLog, type LogOptions } from "../../src/ops/log.ts";

function recording(options: LogOptions = {}) {
  const [lines, time] = [[] as string[], { now: 0 }];
  return { lines, time, log: createLog({ write: (line) => lines.push(line), clock: () => time.now, ...options }) };
}

test("off a terminal a line is JSON, and no field can pose as its level", () => {
  const { log, lines } = recording();
  log.warn("Dropped", { level: "error", eventType: "login", peer: undefined });
  expect(lines).toEqual(['{"time":"1970-01-01T00:00:00.000Z","level":"warn","message":"Dropped","eventType":"login"}']);
});

test("a line break in an id forges no line (CVE-2021-31164)", () => {
  const { log, lines } = recording({ format: "text" });
  log.info("Seen", { id: "a\nERROR forged\u001b[2J\u009b\u202e", count: 2 });
  expect(lines).toEqual(['1970-01-01T00:00:00.000Z INFO  Seen id="a\\nERROR forged\\u001b[2J\\u009b\\u202e" count=2']);
});

test("any text comes back from the JSON, and no control reaches the output", () => {
  const unit = fc.oneof(fc.integer({ min: 0, max: 0xa0 }), fc.integer({ min: 0x2020, max: 0x2070 }));
  const text = fc.array(unit).map((codes) => String.fromCharCode(...codes));
  const property = fc.property(text, (id) => {
    const { log, lines } = recording();
    log.error(id, { id });
    expect(lines[0]).not.toMatch(/[\p{Cc}\u2028\u2029\u202e]/u);
    expect(JSON.parse(lines[0] ?? "")).toMatchObject({ message: id, id });
  });
  fc.assert(property, { seed: 8 });
});

test("levels below the chosen one are left out", () => {
  const { log, lines } = recording({ level: "warn" });
  for (const level of ["debug", "info", "warn", "error"] as const) log[level](level);
  expect(lines.map((line) => JSON.parse(line).level)).toEqual(["warn", "error"]);
});

test("a flood of one message is cut short and counted, and hides no other", () => {
  const { log, lines, time } = recording();
  for (let count = 0; count < 500; count++) log.warn("Dropped", { id: "x".repeat(100_000) });
  log.error("Disk full");
  time.now = 1000;
  log.warn("Dropped");
  expect(lines).toHaveLength(53);
  expect(lines[0]?.length).toBeLessThan(4200);
  expect(JSON.parse(lines[51] ?? "")).toMatchObject({ repeated: "Dropped", omitted: 450 });
});

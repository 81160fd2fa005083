import { expect, test } from "bun:test";
import { createThrottle } from "../../src/security/throttle.ts";

function setUp() {
  const time = { now: 1_000_000 };
  const pauses: number[] = [];
  const throttle = createThrottle(
    () => time.now,
    async (ms) => {
      pauses.push(ms);
      time.now += ms;
    },
  );
  const attempt = (right: boolean, address = "192.0.2.1") =>
    throttle.attempt(
      address,
      async () => right,
      (result) => !result,
    );
  const fail = async (times: number, address?: string) => {
    for (let count = 0; count < times; count++) await attempt(false, address);
  };
  return { time, pauses, attempt, fail };
}

test("five failures are free, and then the pauses grow to two seconds", async () => {
  const { fail, pauses } = setUp();
  await fail(10);
  expect(pauses).toEqual([250, 500, 1000, 2000, 2000]);
});

test("a right guess waits like a wrong one, clears nothing, and adds no pause", async () => {
  const { attempt, fail, pauses } = setUp();
  await fail(5);
  expect([await attempt(true), await attempt(true)]).toEqual([true, true]);
  await fail(2);
  expect(pauses).toEqual([250, 500]);
});

test("guesses in parallel are refused unchecked, once they would wait over ten seconds", async () => {
  const { attempt } = setUp();
  const results = await Promise.all(Array.from({ length: 500 }, (_, index) => attempt(index === 499)));
  expect(results.filter((result) => result !== undefined)).toEqual(Array(12).fill(false));
  expect(await attempt(true)).toBe(true);
});

test("other addresses are not slowed, but an IPv6 /64 is one address", async () => {
  const { attempt, fail, pauses } = setUp();
  await fail(5, "2001:db8::1");
  await attempt(true, "2001:db8:0:1::1");
  expect(pauses).toEqual([]);
  await attempt(true, "2001:db8::2");
  expect(pauses).toEqual([250]);
});

test("failures are forgotten after a quarter of an hour", async () => {
  const { fail, pauses, time } = setUp();
  await fail(5);
  time.now += 16 * 60_000;
  await fail(5);
  expect(pauses).toEqual([]);
});

import { isWhole, numberOf } from "./numbers.ts";

// Sums of money are kept in whole millionths, so that 0.1 and 0.2 make 0.3.

const MILLION = 1_000_000n;

/** What is no number counts as 0. */
export function toMillionths(value: unknown): bigint {
  const number = numberOf(value) ?? 0;
  return isWhole(number) ? BigInt(number) * MILLION : BigInt(Number(number).toFixed(6).replace(".", ""));
}

export function fromMillionths(millionths: bigint): number {
  return Math.max(-Number.MAX_VALUE, Math.min(Number(`${millionths}e-6`), Number.MAX_VALUE));
}

export function addAmounts(left: unknown, right: unknown): number {
  return fromMillionths(toMillionths(left) + toMillionths(right));
}

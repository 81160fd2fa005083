/** A whole number past 2^53 is a bigint, so that it keeps every digit. `<` and `>` compare the two kinds exactly. */
export type Numeric = number | bigint;

/** Converting takes time in the square of the length. */
export const MOST_DIGITS = 1000;

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const WHOLE = /^[+-]?\d+$/;

export function isNumber(value: unknown): value is Numeric {
  return typeof value === "number" || typeof value === "bigint";
}

export function isWhole(value: unknown): value is Numeric {
  return typeof value === "bigint" || Number.isInteger(value);
}

/** One form for each value, so that equal numbers are the same key. */
export function canonical(number: Numeric): Numeric {
  const rough = Number(number);
  if (Math.abs(rough) <= Number.MAX_SAFE_INTEGER) return rough;
  if (typeof number === "bigint" || !Number.isFinite(number)) return number;
  // By the digits that JSON writes for it, so that storing it does not change it.
  const [mantissa = "", exponent] = number.toExponential().split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return BigInt(`${whole}${fraction.padEnd(Number(exponent), "0")}`);
}

/** A number, or the number that a text holds. */
export function numberOf(value: unknown): Numeric | undefined {
  if (isNumber(value)) return canonical(value);
  if (typeof value !== "string" || !DECIMAL.test(value)) return undefined;
  if (value.length > 15 && value.length <= MOST_DIGITS && WHOLE.test(value)) return canonical(BigInt(value));
  return Number.isFinite(Number(value)) ? canonical(Number(value)) : undefined;
}

export function compareNumeric(left: Numeric, right: Numeric): number {
  return left < right ? -1 : Number(left > right);
}

/** Exact for whole numbers of any size. */
export function add(left: Numeric, right: Numeric): Numeric {
  const sum = Number(left) + Number(right);
  const isExact = typeof left === "number" && typeof right === "number" && Math.abs(sum) <= Number.MAX_SAFE_INTEGER;
  return isExact || !isWhole(left) || !isWhole(right) ? sum : canonical(BigInt(left) + BigInt(right));
}

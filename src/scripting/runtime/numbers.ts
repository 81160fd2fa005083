import { Double, fail, isNumeric, mismatch, type ScriptNumber, type ScriptValue } from "./values.ts";

const INT_MAX = 2 ** 31 - 1;
const LONG_MAX = 2n ** 63n - 1n;
const WHOLE = /^[+-]?\d{1,19}$/;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;
const LONGEST_NUMBER = 400;

export function toDouble(value: ScriptNumber): number {
  return value instanceof Double ? value.value : Number(value);
}

/** Java's casts: a double is cut and clamped, and a long loses its high bits. */
export function toInt(value: ScriptNumber): number {
  if (value instanceof Double) return Math.max(-INT_MAX - 1, Math.min(INT_MAX, value.value)) | 0;
  return typeof value === "number" ? value : Number(BigInt.asIntN(32, value));
}

export function toLong(value: ScriptNumber): bigint {
  if (!(value instanceof Double)) return BigInt(value);
  if (Math.abs(value.value) >= 2 ** 63) return value.value > 0 ? LONG_MAX : -LONG_MAX - 1n;
  return BigInt(Math.trunc(value.value) || 0);
}

/** The narrowest type that holds the number in this text, if it is one. */
export function parseNumber(text: string): ScriptNumber | undefined {
  if (WHOLE.test(text)) {
    const whole = BigInt(text);
    if (BigInt.asIntN(32, whole) === whole) return Number(whole);
    if (BigInt.asIntN(64, whole) === whole) return whole;
  }
  return text.length <= LONGEST_NUMBER && DECIMAL.test(text) ? new Double(Number(text)) : undefined;
}

/** A number, or text that spells one. */
export function parsedNumberIn(value: ScriptValue): ScriptNumber | undefined {
  if (isNumeric(value)) return value;
  return typeof value === "string" ? parseNumber(value) : undefined;
}

export function toScriptNumber(value: ScriptValue): ScriptNumber {
  return parsedNumberIn(value) ?? mismatch("a number", value);
}

export function asInt(value: ScriptValue): number {
  return toInt(toScriptNumber(value));
}

/** As `Double.toString`: `2.0`, `0.001`, `1.0E7`. */
export function doubleText(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  const withPoint = (digits: string): string => (digits.includes(".") ? digits : `${digits}.0`);
  if (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7) return withPoint(String(value));
  const [digits = "", exponent] = value.toExponential().split("e");
  return `${withPoint(digits)}E${Number(exponent)}`;
}

/** Negative, zero or positive; NaN if either is. */
export function compareNumbers(left: ScriptNumber, right: ScriptNumber): number {
  const a = left instanceof Double ? left.value : left;
  const b = right instanceof Double ? right.value : right;
  if (a < b) return -1;
  if (a > b) return 1;
  return a >= b ? 0 : Number.NaN;
}

interface Operation {
  int(a: number, b: number): number;
  long(a: bigint, b: bigint): bigint;
  double?(a: number, b: number): number;
}

function divisor<T extends number | bigint>(value: T): T {
  return value ? value : fail("division by zero");
}

const OPERATIONS = {
  "+": { int: (a, b) => a + b, long: (a, b) => a + b, double: (a, b) => a + b },
  "-": { int: (a, b) => a - b, long: (a, b) => a - b, double: (a, b) => a - b },
  "*": { int: Math.imul, long: (a, b) => a * b, double: (a, b) => a * b },
  "/": { int: (a, b) => a / divisor(b), long: (a, b) => a / divisor(b), double: (a, b) => a / b },
  "%": { int: (a, b) => a % divisor(b), long: (a, b) => a % divisor(b), double: (a, b) => a % b },
  "&": { int: (a, b) => a & b, long: (a, b) => a & b },
  "|": { int: (a, b) => a | b, long: (a, b) => a | b },
  "^": { int: (a, b) => a ^ b, long: (a, b) => a ^ b },
  "<<": { int: (a, b) => a << b, long: (a, b) => a << (b & 63n) },
  ">>": { int: (a, b) => a >> b, long: (a, b) => a >> (b & 63n) },
  ">>>": { int: (a, b) => a >>> b, long: (a, b) => BigInt.asUintN(64, a) >> (b & 63n) },
} satisfies Record<string, Operation>;

export type ArithmeticOperator = keyof typeof OPERATIONS;

/** Java's: the wider type wins, and whole numbers wrap around. */
export function arithmetic(operator: ArithmeticOperator, left: ScriptNumber, right: ScriptNumber): ScriptNumber {
  const operation: Operation = OPERATIONS[operator];
  if (typeof left === "number" && typeof right === "number") return operation.int(left, right) | 0;
  if (!(left instanceof Double || right instanceof Double)) {
    return BigInt.asIntN(64, operation.long(BigInt(left), BigInt(right)));
  }
  if (!operation.double) return fail(`${operator} takes whole numbers`);
  return new Double(operation.double(toDouble(left), toDouble(right)));
}

export function negate(value: ScriptNumber): ScriptNumber {
  return value instanceof Double ? new Double(-value.value) : arithmetic("-", 0, value);
}

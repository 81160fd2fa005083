import { toMillionths } from "../model/amounts.ts";
import { fold } from "../model/fold.ts";
import { isObject, type Json } from "../model/json.ts";
import type { Numeric } from "../model/numbers.ts";
import { canonical, compareNumeric, isNumber, numberOf } from "../model/numbers.ts";
import { readDate, readInstant } from "../model/time.ts";
import { charge, chargeForText } from "../model/work-budget.ts";
import { compileDate } from "./date-math.ts";
import { compilePattern } from "./pattern.ts";
import type { Bound, Path, Scalar, ValueTest } from "./predicate.ts";

// What it means for a stored value to pass a test. Every back end answers as this file does.

/** What a path can reach: never null, and never a list. */
export type Value = Exclude<Json, null | Json[]>;
export type Check = (value: Value, now: number) => boolean;
export type Search = (root: Json | undefined, now: number) => boolean;

/** A value as folded text. Numbers and booleans read as they are written in JSON; an object has no text. */
export function textOf(value: Value): string | undefined {
  if (typeof value === "string") return fold(value);
  return typeof value === "object" ? undefined : String(value);
}

/** Whether some value that the path reaches, through lists at any level, passes the check. */
export function someAt(path: Path, check: Check): Search {
  // Items are plain objects, so only these few keys can be inherited, and the others are spared `Object.hasOwn`.
  const mayBeInherited = path.some((key) => key in Object.prototype);
  const stepsPerValue = 2 + (path.length >> 2);
  const search = (start: Json | undefined, from: number, now: number): boolean => {
    let value = start;
    for (let depth = from; value !== undefined && value !== null; depth++) {
      if (Array.isArray(value)) {
        charge(value.length * stepsPerValue);
        for (const element of value) if (search(element, depth, now)) return true;
        return false;
      }
      const key = path[depth];
      if (key === undefined) {
        if (typeof value === "string") chargeForText(value.length);
        return check(value, now);
      }
      if (typeof value !== "object" || (mayBeInherited && !Object.hasOwn(value, key))) return false;
      value = value[key];
    }
    return false;
  };
  return (root, now) => {
    charge(stepsPerValue);
    return search(root, 0, now);
  };
}

export function valuesAt(root: Json | undefined, path: Path): Value[] {
  return valuesReader(path)(root);
}

/** `valuesAt`, for many items. */
export function valuesReader(path: Path): (root: Json | undefined) => Value[] {
  let values: Value[] = [];
  const search = someAt(path, (value) => {
    values.push(value);
    return false;
  });
  return (root) => {
    values = [];
    search(root, 0);
    return values;
  };
}

/** Whether some text, number or boolean, at any depth, passes the check. */
export function someWithin(value: Json | undefined, check: (value: Value) => boolean): boolean {
  if (value === undefined || value === null) return false;
  if (typeof value !== "object") return check(value);
  const values = Object.values(value);
  charge(2 * values.length);
  return values.some((inner) => someWithin(inner, check));
}

export function compileTest(test: ValueTest): Check {
  switch (test.is) {
    case "present":
      return (value) => !isObject(value) || someWithin(value, () => true);
    case "oneOf":
      return isOneOf(test.operands);
    case "exactly": {
      const texts = new Set(test.texts);
      return (value) => typeof value === "string" && texts.has(value);
    }
    case "inRange": {
      const above = test.lower && liesBeyond(test.lower, 1);
      const below = test.upper && liesBeyond(test.upper, -1);
      if (above && below) return (value, now) => above(value, now) && below(value, now);
      return above ?? below ?? compileTest({ is: "present" });
    }
    case "containing":
      return hasText((text) => {
        // A text that nearly matches everywhere is compared almost whole at each place.
        charge(0, (text.length * test.folded.length) / 128);
        return text.includes(test.folded);
      });
    case "startingWith":
      return (value) => textOf(value)?.startsWith(test.folded) === true;
    case "endingWith":
      return (value) => textOf(value)?.endsWith(test.folded) === true;
    case "matching":
      return hasText(compilePattern(test.pattern));
  }
}

export function hasText(passes: (folded: string) => boolean): (value: Value) => boolean {
  return (value) => {
    const text = textOf(value);
    return text !== undefined && passes(text);
  };
}

/** The number that a stored number is compared with. */
export function numberIn(operand: Scalar): Numeric | undefined {
  return operand.type === "number" ? operand.value : numberOf(operand.folded);
}

/** As text, fewer digits are a year, or a day such as 20260301. */
const MILLISECONDS_IN_TEXT = /^(?:-?\d{9,15}|0)$/;

/** The moment that an operand stands for beside a stored date: a whole number is epoch milliseconds. */
export function millisecondsIn(operand: Scalar): number | undefined {
  if (operand.type === "text") return MILLISECONDS_IN_TEXT.test(operand.folded) ? Number(operand.folded) : undefined;
  return typeof operand.value === "number" && Number.isInteger(operand.value) ? operand.value : undefined;
}

function isOneOf(operands: readonly Scalar[]): Check {
  const texts = new Set(operands.flatMap((operand) => (operand.type === "text" ? operand.folded : [])));
  const numbers = new Set<Numeric | undefined>(operands.flatMap((operand) => numberIn(operand) ?? []));
  const givenAsNumbers = new Set<Numeric | undefined>(
    operands.flatMap((operand) => (operand.type === "text" ? [] : operand.value)),
  );
  const moments = new Set<number | undefined>(operands.flatMap((operand) => millisecondsIn(operand) ?? []));
  return (value) => {
    if (isNumber(value)) return numbers.has(canonical(value));
    if (typeof value !== "string") return typeof value === "boolean" && texts.has(String(value));
    if (texts.has(fold(value))) return true;
    return (
      (givenAsNumbers.size > 0 && givenAsNumbers.has(numberOf(value))) ||
      (moments.size > 0 && moments.has(readInstant(value)))
    );
  };
}

function liesBeyond({ operand, inclusive }: Bound, direction: 1 | -1): Check {
  const passes = (order: number): boolean => order * direction > 0 || (inclusive && order === 0);
  const isBeyond = (value: Numeric | undefined, limit: Numeric | undefined): boolean =>
    value !== undefined && limit !== undefined && passes(compareNumeric(value, limit));
  if (operand.type === "date") {
    const date = compileDate(operand.expression, operand.roundUp);
    return (value, now) => {
      charge(5 + operand.expression.length);
      return isBeyond(readDate(value), date?.(now));
    };
  }
  const [limit, moment] = [numberIn(operand), millisecondsIn(operand)];
  const inOrder = operand.type === "text" && hasText((text) => passes(compareTexts(text, operand.folded)));
  return (value) => {
    if (isNumber(value)) return isBeyond(canonical(value), limit);
    const time = moment !== undefined && typeof value === "string" ? readInstant(value) : undefined;
    if (time !== undefined) return isBeyond(time, moment);
    return inOrder ? inOrder(value) : isBeyond(numberOf(value), limit);
  };
}

/** Orders by code point, as stores that keep UTF-8 do. `<` would put an emoji before U+FFFD. */
export function compareTexts(left: string, right: string): number {
  let index = 0;
  while (index < left.length && left.charCodeAt(index) === right.charCodeAt(index)) index++;
  return (left.codePointAt(index) ?? -1) - (right.codePointAt(index) ?? -1);
}

/** The exact sum of the numbers that a path reaches. */
export function millionthsAt(root: Json | undefined, path: Path): bigint {
  return valuesAt(root, path).reduce<bigint>((sum, value) => sum + toMillionths(value), 0n);
}

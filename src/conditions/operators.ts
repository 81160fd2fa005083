import { InvalidInput } from "../model/errors.ts";
import { fold } from "../model/fold.ts";
import type { ItemKind } from "../model/items.ts";
import type { Numeric } from "../model/numbers.ts";
import { canonical, isNumber } from "../model/numbers.ts";
import {
  type ArgumentReader,
  type Arguments,
  asChoice,
  asCount,
  asDate,
  asListOf,
  asNumeric,
  asText,
} from "./arguments.ts";
import { compileDate, notADate, withSteps } from "./date-math.ts";
import { compilePattern, type PatternAllowance } from "./pattern.ts";
import type { Path } from "./predicate.ts";
import {
  type Bound,
  compare,
  join,
  not,
  type Operand,
  type Predicate,
  type Scalar,
  type ValueTest,
} from "./predicate.ts";

/** Puts a test to one property. */
export type Field = (test: ValueTest) => Predicate;

/** The values that an operator compares with. Each method throws `InvalidInput` when there is none. */
export interface Given {
  allowance: PatternAllowance | undefined;
  one(): Located;
  several(): { operands: (Operand | undefined)[]; path: string };
}

type Located = { operand: Operand; path: string };
export type Operator = (field: Field, given: Given) => Predicate;

/** Each value of these operators becomes a test of its own. */
const MOST_SEPARATE_VALUES = 1000;
const LOOKS_LIKE_A_DATE = /^(?:now|\d{4}-\d\d-\d\d)/;

const LATE_DAY_OF_MONTH = /^\d{4}-(?:0[1-9]|1[0-2])-(?:29|3[01])(?:$|T)/;

export const textOperand = (written: string): Scalar => ({ type: "text", folded: fold(written), written });
export const numberOperand = (value: Numeric): Scalar => ({ type: "number", value: canonical(value) });
export const dateOperand = (expression: string): Operand => ({ type: "date", expression, roundUp: false });

export const asScalar: ArgumentReader<Operand> = (value, path) =>
  isNumber(value) ? numberOperand(asNumeric(value, path)) : textOperand(asText(value, path));
export const asNumberOperand: ArgumentReader<Operand> = (value, path) => numberOperand(asNumeric(value, path));
export const asDateOperand: ArgumentReader<Operand> = (value, path) => dateOperand(asDate(value, path));

/** Reads a number of days as the moment that lies so long before now. Dates reach back 100 million days. */
export const daysAgo: ArgumentReader<Operand> = (value, path) =>
  dateOperand(`now-${Math.min(asCount(value, path), 9e7)}d`);

/** A rounded date covers its whole unit: "after March" starts at its end, and "until March" includes it. */
export function bound(operand: Operand, side: "lower" | "upper", inclusive: boolean, at?: string): Bound {
  const expression = dateIn(operand, at);
  if (expression === undefined) return { operand, inclusive };
  return { operand: { type: "date", expression, roundUp: inclusive === (side === "upper") }, inclusive };
}

export function between(lower: Operand | undefined, upper: Operand | undefined, at?: string): ValueTest {
  return {
    is: "inRange",
    lower: lower && bound(lower, "lower", true, at),
    upper: upper && bound(upper, "upper", true, at),
  };
}

/** Unomi's searches read a plain text as a date when the property holds dates, and rules rely on that. */
function dateIn(operand: Operand, at: string | undefined): string | undefined {
  if (operand.type === "date") return operand.expression;
  const text = operand.type === "text" ? (operand.written ?? "") : "";
  if (LATE_DAY_OF_MONTH.test(text) && !compileDate(text.slice(0, 10), false))
    throw new InvalidInput(notADate(text), at);
  return LOOKS_LIKE_A_DATE.test(text) && compileDate(text, false) ? text : undefined;
}

function writtenForm(operand: Operand): string {
  if (operand.type === "text") return operand.written ?? operand.folded;
  return operand.type === "date" ? operand.expression : String(operand.value);
}

/** The value at a path is one of these texts, as a condition compares them. */
export function equalsText(subject: ItemKind, path: Path, ...texts: string[]): Predicate {
  return compare(subject, path, { is: "oneOf", operands: texts.map(textOperand) });
}

export const ofEventType = (...eventTypes: string[]): Predicate => equalsText("event", ["eventType"], ...eventTypes);

export function equalsAny(field: Field, operands: readonly Operand[]): Predicate {
  const scalars = operands.filter((operand) => operand.type !== "date");
  const dates = operands.filter((operand) => operand.type === "date").map((date) => field(between(date, date)));
  return join("or", scalars.length > 0 ? [field({ is: "oneOf", operands: scalars }), ...dates] : dates);
}

function listed(given: Given, separately: boolean): Operand[] {
  const { operands, path } = given.several();
  const present = operands.filter((operand) => operand !== undefined);
  if ((separately || present[0]?.type === "date") && present.length > MOST_SEPARATE_VALUES) {
    throw new InvalidInput(`may hold at most ${MOST_SEPARATE_VALUES} values`, path);
  }
  return present;
}

function negated(operator: Operator): Operator {
  return (field, given) => not(operator(field, given));
}

function beyond(side: "lower" | "upper", inclusive: boolean): Operator {
  return (field, given) => {
    const { operand, path } = given.one();
    return field({ is: "inRange", [side]: bound(operand, side, inclusive, path) });
  };
}

function fragment(is: "containing" | "startingWith" | "endingWith"): Operator {
  return (field, given) => field({ is, folded: fold(writtenForm(given.one().operand)) });
}

const exists: Operator = (field) => field({ is: "present" });
const equals: Operator = (field, given) => equalsAny(field, [given.one().operand]);
const isAmong: Operator = (field, given) => equalsAny(field, listed(given, false));

const isDay: Operator = (field, given) => {
  const { operand, path } = given.one();
  const day = asDate(withSteps(asDate(writtenForm(operand), path), "/d"), path);
  const lower = { operand: dateOperand(day), inclusive: true };
  return field({ is: "inRange", lower, upper: { operand: dateOperand(`${day}+1d`), inclusive: false } });
};

export const operators = {
  equals,
  notEquals: negated(equals),
  greaterThan: beyond("lower", false),
  greaterThanOrEqualTo: beyond("lower", true),
  lessThan: beyond("upper", false),
  lessThanOrEqualTo: beyond("upper", true),
  between: (field, given) => {
    const { operands, path } = given.several();
    if (operands.length !== 2) throw new InvalidInput("between needs two values", path);
    return field(between(operands[0], operands[1], path));
  },
  exists,
  missing: negated(exists),
  contains: fragment("containing"),
  notContains: negated(fragment("containing")),
  startsWith: fragment("startingWith"),
  endsWith: fragment("endingWith"),
  matchesRegex: (field, given) => {
    const { operand, path } = given.one();
    const pattern = writtenForm(operand);
    try {
      given.allowance?.spend(pattern);
      compilePattern(pattern);
    } catch (error) {
      throw error instanceof InvalidInput ? new InvalidInput(error.reason, path) : error;
    }
    return field({ is: "matching", pattern });
  },
  in: isAmong,
  notIn: negated(isAmong),
  hasSomeOf: isAmong,
  hasNoneOf: negated(isAmong),
  all: (field, given) => {
    const tests = listed(given, true).map((operand) => equalsAny(field, [operand]));
    return join("and", tests);
  },
  inContains: (field, given) => {
    const fragments = listed(given, true).map((operand) => fold(writtenForm(operand)));
    const tests = fragments.map((folded) => field({ is: "containing", folded }));
    return join("or", tests);
  },
  isDay,
  isNotDay: negated(isDay),
} satisfies Record<string, Operator>;

export const asOperator: ArgumentReader<Operator> = asChoice<Operator>("operator", operators);

// Editors leave a blank `propertyValue` beside the typed parameter that they filled in, so the typed ones come first.
const VALUE_PARAMETERS: [suffix: string, read: ArgumentReader<Operand>][] = [
  ["Integer", asNumberOperand],
  ["Double", asNumberOperand],
  ["Date", asDateOperand],
  ["DateExpr", asDateOperand],
  ["", asScalar],
];

/** The values of a property condition, from whichever `propertyValue…` parameter carries them. */
export function propertyValues(args: Arguments): Given {
  return {
    allowance: args.allowance,
    one: () => {
      for (const [suffix, read] of VALUE_PARAMETERS) {
        const operand = args.optional(`propertyValue${suffix}`, read);
        if (operand) return { operand, path: args.pathOf(`propertyValue${suffix}`) };
      }
      if (args.raw("propertyValue") === "") return { operand: textOperand(""), path: args.pathOf("propertyValue") };
      return args.missing("propertyValue", "this operator needs a value, here or in a typed parameter");
    },
    several: () => {
      const lists = VALUE_PARAMETERS.flatMap(([suffix, read]) => {
        const operands = args.optional(`propertyValues${suffix}`, asListOf(read));
        return operands ? [{ operands, path: args.pathOf(`propertyValues${suffix}`) }] : [];
      });
      const list = lists.find(({ operands }) => operands.length > 0) ?? lists[0];
      return list ?? args.missing("propertyValues", "this operator needs a list, here or in a typed parameter");
    },
  };
}

/** The values of a type that has one parameter for them. */
export function valuesOf(args: Arguments, name: string, read: ArgumentReader<Operand>): Given {
  const path = args.pathOf(name);
  return {
    allowance: args.allowance,
    one: () => ({ operand: args.required(name, asListOf(read))[0] ?? args.missing(name), path }),
    several: () => ({ operands: args.required(name, asListOf(read)), path }),
  };
}

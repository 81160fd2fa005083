import { InvalidInput } from "../model/errors.ts";
import { getOwn, type Json, type JsonObject } from "../model/json.ts";
import { findMisspelling, unknownName } from "../model/nearest.ts";
import type { Numeric } from "../model/numbers.ts";
import { numberOf } from "../model/numbers.ts";
import { compileDate, notADate } from "./date-math.ts";
import type { PatternAllowance } from "./pattern.ts";

/** Reads a value as one type, or throws `InvalidInput` for the path. */
export type ArgumentReader<T> = (value: Json, path: string) => T;

export const asText: ArgumentReader<string> = (value, path) => {
  if (typeof value === "object") throw new InvalidInput("expected a text", path);
  return String(value);
};

export const asNumeric: ArgumentReader<Numeric> = (value, path) => {
  const number = numberOf(typeof value === "string" ? value.trim() : value);
  if (number === undefined || (typeof number === "number" && !Number.isFinite(number)))
    throw new InvalidInput("expected a number", path);
  return number;
};

export const asNumber: ArgumentReader<number> = (value, path) => Number(asNumeric(value, path));

export const asCount: ArgumentReader<number> = (value, path) => {
  const number = asNumber(value, path);
  if (!Number.isSafeInteger(number) || number < 0) throw new InvalidInput("expected a whole number from 0 up", path);
  return number;
};

/** Gives a date expression. */
export const asDate: ArgumentReader<string> = (value, path) => {
  // As text, a small number of milliseconds would read as a year.
  const expression = typeof value === "number" ? new Date(value).toJSON() : asText(value, path);
  if (!expression || !compileDate(expression, false)) throw new InvalidInput(notADate(String(value)), path);
  return expression;
};

/** The parameter values of one use of a condition type, with `parameter::` and `script::` filled in. */
export class Arguments {
  private readonly asked = new Set<string>();

  constructor(
    readonly values: JsonObject,
    /** Where the condition is in the request. */
    readonly path: string,
    private readonly declared: readonly string[],
    readonly allowance?: PatternAllowance,
  ) {}

  pathOf(name: string, index?: number): string {
    const path = `${this.path}${this.path && "."}parameterValues.${name}`;
    return index === undefined ? path : `${path}[${index}]`;
  }

  raw(name: string): Json | undefined {
    this.asked.add(name);
    return getOwn(this.values, name) ?? undefined;
  }

  /** Forms send an empty text for a field left blank, so that counts as left out. */
  optional<T>(name: string, read: ArgumentReader<T>): T | undefined {
    const value = this.raw(name);
    return value === undefined || value === "" ? undefined : read(value, this.pathOf(name));
  }

  required<T>(name: string, read: ArgumentReader<T>): T {
    return this.optional(name, read) ?? this.missing(name);
  }

  missing(name: string, reason = "is required"): never {
    throw this.misspelling() ?? new InvalidInput(reason, this.pathOf(name));
  }

  /** For a parameter that nothing has read, beside a like one that was looked for and is absent. */
  misspelling(): InvalidInput | undefined {
    return findMisspelling(this.values, [...this.declared, ...this.asked], "parameter", (name) => this.pathOf(name));
  }
}

/** Reads one of the names, and gives what it stands for. */
export function asChoice<T>(what: string, choices: Record<string, T>, anyCase = false): ArgumentReader<T> {
  return (value, path) => {
    const name = asText(value, path);
    const choice = getOwn(choices, anyCase ? name.toLowerCase() : name);
    if (choice === undefined) throw new InvalidInput(unknownName(what, name, Object.keys(choices)), path);
    return choice;
  };
}

/** Reads a list, or a lone value as a list of one. A null stays in its place, as undefined. */
export function asListOf<T>(read: ArgumentReader<T>): ArgumentReader<(T | undefined)[]> {
  return (value, path) => {
    if (!Array.isArray(value)) return [read(value, path)];
    return value.map((element, index) => (element === null ? undefined : read(element, `${path}[${index}]`)));
  };
}

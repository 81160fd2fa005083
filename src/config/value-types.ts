import { resolve } from "node:path";

/** What `parse` gives for text that is not of its type. */
export const INVALID: unique symbol = Symbol("invalid");

export interface ValueType<T> {
  /** Completes "but must be ...". */
  expected: string;
  parse(value: string, home: string): T | typeof INVALID;
}

const TRUE_WORDS = ["true", "yes", "on", "1"];
const FALSE_WORDS = ["false", "no", "off", "0"];

/** Kept to the last blank, as a password must be. */
export const text: ValueType<string> = { expected: "text", parse: (value) => value };

export const trueOrFalse: ValueType<boolean> = {
  expected: "true or false",
  parse(value: string): boolean | typeof INVALID {
    const word = value.trim().toLowerCase();
    if (TRUE_WORDS.includes(word)) return true;
    return FALSE_WORDS.includes(word) ? false : INVALID;
  },
};

export const list: ValueType<string[]> = { expected: "a list separated by commas", parse: splitList };

/** Absolute. A relative one starts at the home folder. */
export const path: ValueType<string> = {
  expected: "a path",
  parse: (value, home) => (value.trim() === "" || value.includes("\0") ? INVALID : resolve(home, value.trim())),
};

export const port: ValueType<number> = { ...integer(1, 65_535), expected: "a port from 1 to 65535" };

/** A count, or -1 for none. Any number below 1 is taken as none, so that no limit can mean "everything". */
export const limit: ValueType<number | undefined> = {
  expected: "a whole number, or -1 for no limit",
  parse(value: string, home: string): number | undefined | typeof INVALID {
    const count = integer(Number.MIN_SAFE_INTEGER).parse(value, home);
    return count === INVALID || count > 0 ? count : undefined;
  },
};

export const httpUrl: ValueType<string> = {
  expected: "an address that starts with http:// or https://",
  parse: (value) => (/^https?:\/\//i.test(value.trim()) && URL.canParse(value) ? value.trim() : INVALID),
};

export const host: ValueType<string> = matching(/^[\w.:%-]+$|^\[[\w.:%]+\]$/, "a host name or an IP address");

export function integer(least: number, most: number = Number.MAX_SAFE_INTEGER): ValueType<number> {
  const range = most === Number.MAX_SAFE_INTEGER ? `of ${least} or more` : `from ${least} to ${most}`;
  return {
    expected: `a whole number ${range}`,
    parse: (value) => (/^[+-]?\d+$/.test(value.trim()) ? within(Number(value), least, most) : INVALID),
  };
}

/** With a decimal point or a decimal comma. */
export function decimal(least: number, most: number): ValueType<number> {
  return {
    expected: `a number from ${least} to ${most}`,
    parse: (value) =>
      /^[+-]?(\d+[.,]?\d*|[.,]\d+)$/.test(value.trim())
        ? within(Number(value.replace(",", ".")), least, most)
        : INVALID,
  };
}

/** In any case. Gives the choice as it is spelt here. */
export function oneOf<const T extends string>(...choices: T[]): ValueType<T> {
  return {
    expected: `one of ${choices.join(", ")}`,
    parse: (value) => choices.find((choice) => choice.toLowerCase() === value.trim().toLowerCase()) ?? INVALID,
  };
}

export function matching(pattern: RegExp, expected: string): ValueType<string> {
  return { expected, parse: (value) => (pattern.test(value.trim()) ? value.trim() : INVALID) };
}

export function commaListOf<T>(element: ValueType<T>): ValueType<T[]> {
  return {
    expected: `a list in which each is ${element.expected}`,
    parse(value: string, home: string): T[] | typeof INVALID {
      const elements = splitList(value).map((one) => element.parse(one, home));
      return elements.every((one): one is T => one !== INVALID) ? elements : INVALID;
    },
  };
}

/** Empty gives `undefined`. */
export function optional<T>(type: ValueType<T>): ValueType<T | undefined> {
  return {
    expected: type.expected,
    parse: (value, home) => (value.trim() === "" ? undefined : type.parse(value, home)),
  };
}

/** At commas or semicolons. */
export function splitList(value: string): string[] {
  return value
    .split(/[,;]/)
    .map((element) => element.trim())
    .filter(Boolean);
}

function within(number: number, least: number, most: number): number | typeof INVALID {
  return number >= least && number <= most ? number : INVALID;
}

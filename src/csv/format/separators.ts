import { InvalidInput } from "../../model/errors.ts";
import type { Configuration } from "../configurations.ts";

export type Separators = Pick<
  Configuration,
  "columnSeparator" | "lineSeparator" | "multiValueSeparator" | "multiValueDelimiter"
>;

/** As forms and shells pass the characters that cannot be typed. */
function unescapeSeparator(text: string): string {
  return text === "tab" ? "\t" : text.replace("\\t", "\t").replace("\\r", "\r").replace("\\n", "\n");
}

export function checkColumnSeparator(given: string, field: string): string {
  const separator = unescapeSeparator(given);
  if (/^[^"\r\n]$/.test(separator)) return separator;
  throw new InvalidInput("expected one character, other than a quote or a line break", field);
}

export function checkSeparators(given: Separators): Separators {
  const { multiValueSeparator } = given;
  const lineSeparator = unescapeSeparator(given.lineSeparator);
  const multiValueDelimiter = given.multiValueDelimiter.trim();
  if (!/^(\r\n?|\n)$/.test(lineSeparator)) throw new InvalidInput("expected \\n, \\r or \\r\\n", "lineSeparator");
  if (multiValueSeparator === "") throw new InvalidInput("must not be empty", "multiValueSeparator");
  if (multiValueDelimiter.length !== 0 && multiValueDelimiter.length !== 2) {
    throw new InvalidInput("expected two characters such as [], or none", "multiValueDelimiter");
  }
  const columnSeparator = checkColumnSeparator(given.columnSeparator, "columnSeparator");
  return { columnSeparator, lineSeparator, multiValueSeparator, multiValueDelimiter };
}

// Text that starts with an apostrophe before a formula's sign gets one more, so that taking one away is always right.
const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;

/** Exports guard a number or a date in the same way, so that a spreadsheet keeps its zeros. */
const GUARDED_DIGITS = /^'+\d[\d.,:/ -]*$/;

/** A leading apostrophe makes a spreadsheet show a cell as text instead of running it. */
export function guardText(text: string): string {
  return FORMULA.test(text) || GUARDED_DIGITS.test(text) ? `'${text}` : text;
}

export function unguardText(cell: string): string {
  return cell.startsWith("'") && (FORMULA.test(cell) || GUARDED_DIGITS.test(cell)) ? cell.slice(1) : cell;
}

import { DATE_ORDERS, readDateCell } from "../../model/written-dates.ts";
import { type CellFormat, type CellType, type ColumnType, type Conventions, splitListCell } from "./cells.ts";
import { unguardText } from "./formulas.ts";
import { DECIMAL_SEPARATORS, type Readings, readNumber } from "./numbers.ts";

/** A cell that can be read in more than one way. */
export interface Ambiguity {
  line: number;
  cell: string;
}

type Guess = "float" | "date" | "boolean";

/** Digits that are no quantity: they start with a zero or a plus, or are more than a number holds. */
const CODE = /^(?:0\d|\+)|\d{16}/;

/** After so many, a guess that most cells contradict is given up. */
const ENOUGH_MISFITS = 100;

/** What the cells of one column show about its type, and about the conventions of the file. */
export class ColumnEvidence {
  /** Conventions that some cell can only have been written in. */
  private readonly shown = new Set<string>();
  private readonly ambiguities = new Map<keyof Conventions, Ambiguity>();
  private readonly possible: Set<Guess>;
  private cells = 0;
  private readonly misfits = new Map<Guess, Ambiguity & { count: number }>();

  /** Without `declared`, the type is worked out from the cells. */
  constructor(
    private readonly declared: ColumnType | undefined,
    private readonly format: CellFormat,
  ) {
    const type = declared?.type === "integer" || declared?.type === "long" ? "float" : declared?.type;
    const guesses: Guess[] = declared ? ["float", "date"] : ["float", "date", "boolean"];
    this.possible = new Set(guesses.filter((guess) => !declared || guess === type));
  }

  get isSettled(): boolean {
    return this.possible.size === 0;
  }

  /** For a column that is text only because of a few cells: the first of them, and the type of the others. */
  get nearly(): (Ambiguity & { type: Guess }) | undefined {
    const [type, misfit] = [...this.misfits].find(([, { count }]) => count * 2 < this.cells) ?? [];
    return type && misfit && this.type.type === "string" ? { type, line: misfit.line, cell: misfit.cell } : undefined;
  }

  get type(): ColumnType {
    const [guess = "string"]: Iterable<CellType> = [...this.possible].filter(
      (it) => this.cells > 0 && !this.misfits.has(it),
    );
    return this.declared ?? { type: guess, multivalued: false };
  }

  add(cell: string, line: number): void {
    if (cell === "" || this.isSettled) return;
    this.cells++;
    if (this.declared?.multivalued) for (const element of splitListCell(cell, this.format)) this.weigh(element, line);
    else this.weigh(this.declared ? unguardText(cell) : cell, line);
  }

  shows(convention: string): boolean {
    return this.concerns(convention.length === 1 ? "float" : "date") && this.shown.has(convention);
  }

  /** The first cell that it takes this option to read. */
  ambiguity(option: keyof Conventions): Ambiguity | undefined {
    return this.concerns(option === "decimalSeparator" ? "float" : "date") ? this.ambiguities.get(option) : undefined;
  }

  private concerns(guess: Guess): boolean {
    return this.declared ? this.possible.has(guess) : this.type.type === guess;
  }

  private weigh(cell: string, line: number): void {
    for (const guess of this.possible) {
      if (this.fits(guess, { line, cell }) || this.declared) continue;
      const misfit = this.misfits.get(guess) ?? { line, cell, count: 0 };
      this.misfits.set(guess, misfit);
      const isCode = guess === "float" && CODE.test(cell);
      if (!isCode && (++misfit.count < ENOUGH_MISFITS || misfit.count * 2 < this.cells)) continue;
      this.possible.delete(guess);
      this.misfits.delete(guess);
    }
  }

  private fits(guess: Guess, where: Ambiguity): boolean {
    const { cell } = where;
    if (guess === "boolean") return /^(true|false|yes|no|wahr|falsch|ja|nein|vrai|faux|oui|non)$/i.test(cell);
    if (guess === "float") return this.note(readNumber(cell), "decimalSeparator", where) && !CODE.test(cell);
    if (/^\d+$/.test(cell) || !this.note(readDateCell(cell, 2000), "dateOrder", where)) return false;
    if (!/\p{Nd}{4}/u.test(cell) && !this.ambiguities.has("earliestYear")) this.ambiguities.set("earliestYear", where);
    return true;
  }

  /** Returns whether the cell has any reading. */
  private note(readings: Readings<string, unknown>, option: keyof Conventions, where: Ambiguity): boolean {
    const [one, other] = option === "dateOrder" ? DATE_ORDERS : DECIMAL_SEPARATORS;
    const [asOne, asOther] = [readings[one], readings[other]];
    if (asOne === undefined && asOther === undefined) return false;
    if (asOne === undefined || asOther === undefined) this.shown.add(asOne === undefined ? other : one);
    else if (asOne !== asOther && !this.ambiguities.has(option)) this.ambiguities.set(option, where);
    return true;
  }
}

/** What was given, and otherwise what all the telling cells agree on. `usual` holds where none tells. */
export function settleConventions(
  columns: readonly ColumnEvidence[],
  given: Conventions,
  usual: Conventions,
): Conventions {
  function agreed<C extends string>(conventions: readonly C[], fallback: C | undefined): C | undefined {
    const shown = conventions.filter((convention) => columns.some((column) => column.shows(convention)));
    return shown.length > 1 ? undefined : (shown[0] ?? fallback);
  }
  return {
    decimalSeparator: given.decimalSeparator ?? agreed(DECIMAL_SEPARATORS, usual.decimalSeparator),
    dateOrder: given.dateOrder ?? agreed(DATE_ORDERS, usual.dateOrder),
    earliestYear: given.earliestYear,
  };
}

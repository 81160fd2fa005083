/**
 * - `written`: new, or changed at the source.
 * - `same`: here already.
 * - `kept`: changed or erased here since, which stands.
 * - `omitted`: not wanted here, or unreadable.
 */
export type Outcome = "written" | "same" | "kept" | "omitted";
export type Counts = Record<Outcome, number>;

/** What one run did with what it read, by kind. */
export class Tally {
  readonly byKind = new Map<string, Counts>();

  add(kind: string, outcome: Outcome, count = 1): void {
    const counts = this.byKind.get(kind) ?? { written: 0, same: 0, kept: 0, omitted: 0 };
    counts[outcome] += count;
    this.byKind.set(kind, counts);
  }
}

export interface MoveReport {
  tally: Tally;
  /** Each is a sentence that names something for the operator to look at. */
  attention: string[];
}

/** `fraction` is undefined for a step whose length is unknown. */
export type ShowProgress = (fraction: number | undefined, detail: string) => void;

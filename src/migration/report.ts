/**
 * - `written`: new, or changed at the source.
 * - `same`: here already.
 * - `kept`: changed or erased here since, which stands.
 * - `omitted`: not wanted here, or unreadable.
 */
export type ItemOutcome = "written" | "same" | "kept" | "omitted";
export type Counts = Record<ItemOutcome, number>;

/** What one run did with what it read, by kind. */
export class MigrationCounts {
  readonly byKind = new Map<string, Counts>();

  add(kind: string, outcome: ItemOutcome, count = 1): void {
    const counts = this.byKind.get(kind) ?? { written: 0, same: 0, kept: 0, omitted: 0 };
    counts[outcome] += count;
    this.byKind.set(kind, counts);
  }
}

export interface MigrationReport {
  counts: MigrationCounts;
  /** Each is a sentence that names something for the operator to look at. */
  warnings: string[];
}

/** `fraction` is undefined for a step whose length is unknown. */
export type ShowProgress = (fraction: number | undefined, detail: string) => void;

const MOST_CHARACTERS = 2 ** 21;
const RECENT_SLOTS = 2 ** 13;

/** The answer for one summary, undefined if it does not match, and how many rows have had it. */
export type Verdict<T> = { value: T | undefined; rows: number };

/** Judges each distinct summary once. */
export class Verdicts<T> {
  /** By the type of event, where that matters, and then by summary. */
  private readonly byType = new Map<string, Map<unknown, Verdict<T>>>();
  private characters = 0;
  /** For summaries that are numbers, by their low bits. Unlike a map of thousands, this stays in the processor's cache. */
  private recent: { summaries: Float64Array; groups: object[]; values: (T | undefined)[] } | undefined;

  constructor(
    private readonly judge: (summary: string, type: string) => T | undefined,
    private readonly dependsOnType: boolean,
  ) {}

  /** The caller should then `clear` it. */
  get isFull(): boolean {
    return this.characters > MOST_CHARACTERS;
  }

  /** Gives the verdicts on the rows of one type, by their summaries. */
  forType(type: string): (summary: unknown) => Verdict<T> {
    const known = this.groupOf(type);
    return (summary) => {
      let verdict = known.get(summary);
      if (verdict) return verdict;
      const text = String(summary);
      verdict = { value: this.judge(text, type), rows: 0 };
      this.characters += text.length + 100;
      known.set(summary, verdict);
      return verdict;
    };
  }

  valuesOf(summaries: readonly unknown[], type: string): (T | undefined)[] {
    this.recent ??= {
      summaries: new Float64Array(RECENT_SLOTS).fill(Number.NaN),
      groups: new Array(RECENT_SLOTS).fill(this),
      values: new Array(RECENT_SLOTS).fill(undefined),
    };
    const { recent } = this;
    const [group, verdictFor] = [this.groupOf(type), this.forType(type)];
    return summaries.map((summary) => {
      if (typeof summary !== "number") return verdictFor(summary).value;
      const slot = summary & (RECENT_SLOTS - 1);
      if (recent.summaries[slot] !== summary || recent.groups[slot] !== group) {
        recent.values[slot] = verdictFor(summary).value;
        recent.summaries[slot] = summary;
        recent.groups[slot] = group;
      }
      return recent.values[slot];
    });
  }

  all(): Iterable<Verdict<T>> {
    return this.byType.values().flatMap((ofType) => ofType.values());
  }

  clear(): void {
    this.byType.clear();
    this.characters = 0;
  }

  private groupOf(type: string): Map<unknown, Verdict<T>> {
    const name = this.dependsOnType ? type : "";
    const group = this.byType.get(name) ?? new Map<unknown, Verdict<T>>();
    this.byType.set(name, group);
    return group;
  }
}

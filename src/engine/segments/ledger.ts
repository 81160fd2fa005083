import type { Documents } from "../../store/store.ts";
import type { Program } from "../program.ts";
import { Turns } from "../work/turns.ts";
import { type Classifier, retiredClassifier } from "./classifier.ts";

export const LEDGER = "placement";

/**
 * Records which version of each segment and plan has reached every stored profile. What differs from the definitions
 * is the work left to do: it needs no queue, outlives a restart, and is the same for every node.
 */
export class Ledger {
  private readonly turns = new Turns();
  private reached = new Map<string, string>();
  private cached: { program: Program; behind: Classifier[]; affected: Classifier[] } | undefined;

  constructor(private readonly documents: Documents) {}

  load(): Promise<void> {
    return this.change(async () => {
      const entries = await this.documents.list(LEDGER);
      this.reached = new Map(Array.from(entries, ([key, entry]) => [key, String(entry.fingerprint)]));
    });
  }

  /** Those that stored profiles may not reflect yet. */
  behind(program: Program): readonly Classifier[] {
    return this.compare(program).behind;
  }

  /** As `behind`, with all that build on them. Every visit works these out, so none sees an old definition. */
  affected(program: Program): readonly Classifier[] {
    return this.compare(program).affected;
  }

  /** Before a definition is changed or deleted: profiles may hold any version of it until the job has run. */
  invalidate(key: string): Promise<void> {
    return this.record(key, "");
  }

  /** With no fingerprint, no profile holds this key any more. */
  record(key: string, fingerprint: string | undefined): Promise<void> {
    return this.change(async () => {
      if (fingerprint === undefined) {
        await this.documents.remove(LEDGER, key);
        this.reached.delete(key);
      } else {
        await this.documents.put(LEDGER, key, { fingerprint });
        this.reached.set(key, fingerprint);
      }
    });
  }

  private change(task: () => Promise<void>): Promise<void> {
    return this.turns.run(LEDGER, async () => {
      await task();
      this.cached = undefined;
    });
  }

  private compare(program: Program): NonNullable<Ledger["cached"]> {
    if (this.cached?.program === program) return this.cached;
    const { all, byKey, dependencies } = program.classifiers;
    const behind = [
      ...[...this.reached.keys()].filter((key) => !byKey.has(key)).map(retiredClassifier),
      ...all.filter(({ key }) => this.reached.get(key) !== program.fingerprint(key)),
    ];
    this.cached = { program, behind, affected: dependencies.withDependants(behind) };
    return this.cached;
  }
}

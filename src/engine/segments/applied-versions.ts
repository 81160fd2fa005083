import { KeyedMutex } from "../../runtime/keyed-mutex.ts";
import type { Documents } from "../../store/store.ts";
import { type Classifier, retiredClassifier } from "./classifier.ts";
import type { CompiledSegments } from "./classifier-index.ts";

export const APPLIED_VERSIONS = "placement";

/**
 * Records which version of each segment and scoring plan has reached every stored profile. What differs from the definitions
 * is the work left to do: it needs no queue, outlives a restart, and is the same for every node.
 */
export class AppliedVersions {
  private readonly mutex = new KeyedMutex();
  private reached = new Map<string, string>();
  private cached: { compiled: CompiledSegments; behind: Classifier[]; affected: Classifier[] } | undefined;

  constructor(private readonly documents: Documents) {}

  load(): Promise<void> {
    return this.change(async () => {
      const entries = await this.documents.list(APPLIED_VERSIONS);
      this.reached = new Map(Array.from(entries, ([key, entry]) => [key, String(entry.fingerprint)]));
    });
  }

  /** Those that stored profiles may not reflect yet. */
  behind(compiled: CompiledSegments): readonly Classifier[] {
    return this.compare(compiled).behind;
  }

  /** As `behind`, with all that build on them. Every visit works these out, so none sees an old definition. */
  affected(compiled: CompiledSegments): readonly Classifier[] {
    return this.compare(compiled).affected;
  }

  /** Before a definition is changed or deleted: profiles may hold any version of it until the job has run. */
  invalidate(key: string): Promise<void> {
    return this.record(key, "");
  }

  /** With no fingerprint, no profile holds this key any more. */
  record(key: string, fingerprint: string | undefined): Promise<void> {
    return this.change(async () => {
      if (fingerprint === undefined) {
        await this.documents.remove(APPLIED_VERSIONS, key);
        this.reached.delete(key);
      } else {
        await this.documents.put(APPLIED_VERSIONS, key, { fingerprint });
        this.reached.set(key, fingerprint);
      }
    });
  }

  private change(task: () => Promise<void>): Promise<void> {
    return this.mutex.run(APPLIED_VERSIONS, async () => {
      await task();
      this.cached = undefined;
    });
  }

  private compare(compiled: CompiledSegments): NonNullable<AppliedVersions["cached"]> {
    if (this.cached?.compiled === compiled) return this.cached;
    const { all, byKey, dependencies } = compiled.classifiers;
    const behind = [
      ...[...this.reached.keys()].filter((key) => !byKey.has(key)).map(retiredClassifier),
      ...all.filter(({ key }) => this.reached.get(key) !== compiled.fingerprint(key)),
    ];
    this.cached = { compiled, behind, affected: dependencies.withDependants(behind) };
    return this.cached;
  }
}

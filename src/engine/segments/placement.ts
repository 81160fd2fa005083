import type { Profile } from "../../model/items.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import { type Classifier, classifierKey, retiredClassifier } from "./classifier.ts";
import type { ClassifierIndex, Readers } from "./classifier-index.ts";

/** What each group of readers last saw. Lists and objects are kept as text, as actions change them in place. */
type Snapshot = Map<Readers, Json | undefined>;

/** Follows one profile through one decision, and says which segments and plans have to be worked out again. */
export class Placement {
  private seen: Snapshot;
  private readonly due = new Set<Classifier>();

  constructor(
    private readonly index: ClassifierIndex,
    private readonly profile: Profile,
  ) {
    this.seen = this.snapshot();
  }

  get hasDue(): boolean {
    return this.due.size > 0;
  }

  expect(classifiers: Readers): void {
    for (const classifier of classifiers) this.due.add(classifier);
  }

  /** For classifiers from an earlier program: their versions in this one, where they still exist. */
  expectCurrent(classifiers: Readers): void {
    for (const { key } of classifiers) {
      const current = this.index.byKey.get(key);
      if (current) this.due.add(current);
    }
  }

  /** For a profile whose stored results cannot be relied on. Results that no definition stands behind go. */
  expectAll(): void {
    const { segments, scores } = this.profile;
    const held = [
      ...segments.map((id) => classifierKey("segment", id)),
      ...Object.keys(scores).map((id) => classifierKey("scoring", id)),
    ];
    this.expect(held.filter((key) => !this.index.byKey.has(key)).map(retiredClassifier));
    this.expect(this.index.all);
  }

  /** In the order in which to apply them. */
  takeDue(): Classifier[] {
    const { index, profile, seen } = this;
    const current = this.snapshot();
    for (const [readers, value] of current) if (seen.get(readers) !== value) this.expect(readers);
    for (const readers of seen.keys()) if (!current.has(readers)) this.expect(readers);
    this.seen = current;
    this.expect(index.unindexed);
    for (const plan of index.plans) {
      if (!Object.hasOwn(profile.scores, plan.id)) this.expect(index.dependencies.withDependants([plan]));
    }
    // An absorbed profile is only a pointer to its master.
    const due = profile.mergedWith ? [] : index.sorted(this.due);
    this.due.clear();
    return due;
  }

  private snapshot(): Snapshot {
    const snapshot: Snapshot = new Map();
    record(snapshot, this.profile.properties, this.index.readers.properties);
    record(snapshot, this.profile.systemProperties, this.index.readers.systemProperties);
    return snapshot;
  }
}

function record(snapshot: Snapshot, values: JsonObject, readersByName: ReadonlyMap<string, Readers>): void {
  if (readersByName.size === 0) return;
  for (const name in values) {
    const readers = readersByName.get(name);
    const value = values[name];
    if (readers) snapshot.set(readers, typeof value === "object" ? `\0${JSON.stringify(value)}` : value);
  }
}

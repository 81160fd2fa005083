import type { Profile } from "../../model/items.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import { type Classifier, classifierKey, retiredClassifier } from "./classifier.ts";
import type { ClassifierIndex } from "./classifier-index.ts";
import type { Watch } from "./watched-properties.ts";

/** The watched properties that a profile has. Lists and objects are kept as text, as actions change them in place. */
type Snapshot = Map<Watch, Json | undefined>;

const NONE: readonly Classifier[] = [];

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

  expect(classifiers: readonly Classifier[]): void {
    for (const classifier of classifiers) this.due.add(classifier);
  }

  /** For classifiers from an earlier program: their versions in this one, where they still exist. */
  expectCurrent(classifiers: readonly Classifier[]): void {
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
    const { byKey, dependencies, watched } = this.index;
    this.expect(dependencies.withDependants(held.map((key) => byKey.get(key) ?? retiredClassifier(key))));
    this.expect(watched.ungated);
    // Every property now counts as changed, which brings in those that it gates.
    for (const watch of this.seen.keys()) this.seen.set(watch, Number.NaN);
  }

  /** In the order in which to apply them. */
  takeDue(): Classifier[] {
    const { index, profile, seen } = this;
    const current = this.snapshot();
    for (const [watch, value] of current) if (seen.get(watch) !== value) this.expectReaders(watch, current);
    for (const watch of seen.keys()) if (!current.has(watch)) this.expectReaders(watch, current);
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

  private expectReaders({ always, gated }: Watch, present: Snapshot): void {
    this.expect(always);
    if (gated.size > 0) for (const gate of present.keys()) this.expect(gated.get(gate) ?? NONE);
  }

  private snapshot(): Snapshot {
    const snapshot: Snapshot = new Map();
    record(snapshot, this.profile.properties, this.index.watched.byName.properties);
    record(snapshot, this.profile.systemProperties, this.index.watched.byName.systemProperties);
    return snapshot;
  }
}

function record(snapshot: Snapshot, values: JsonObject, watches: ReadonlyMap<string, Watch>): void {
  if (watches.size === 0) return;
  for (const name in values) {
    const watch = watches.get(name);
    const value = values[name];
    if (watch) snapshot.set(watch, typeof value === "object" ? `\0${JSON.stringify(value)}` : value);
  }
}

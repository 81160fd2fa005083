import type { Profile } from "../../model/items.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import { charge } from "../../model/work-budget.ts";
import type { FactReader, SegmentUpdater } from "../contexts/compiled-definitions.ts";
import { type Classifier, classifierKey, retiredClassifier } from "./classifier.ts";
import type { ClassifierIndex } from "./classifier-index.ts";
import type { Watch } from "./watched-properties.ts";

/** The watched properties that a profile has. Lists and objects are kept as text, as actions change them in place. */
type Snapshot = Map<Watch, Json>;

const NONE: readonly Classifier[] = [];

/** Finds what is due by comparing the properties that segments read with how they last were. */
export class IndexedUpdater implements SegmentUpdater {
  private readonly seen: Snapshot = new Map();
  private readonly due = new Set<Classifier>();

  constructor(
    private readonly index: ClassifierIndex,
    private readonly profile: Profile,
    /** Those that the stored profile may not reflect yet. */
    pending: readonly Classifier[],
  ) {
    this.look();
    this.expect(index.timed);
    this.expect(pending);
  }

  get hasDue(): boolean {
    return this.due.size > 0;
  }

  expectRecount(): boolean {
    this.expect(this.index.countingEvents);
    return this.index.countingEvents.length > 0;
  }

  expectKeys(keys: readonly string[]): void {
    this.expect(keys.flatMap((key) => this.index.byKey.get(key) ?? []));
  }

  /** Results that no definition stands behind go. */
  expectAll(): void {
    const { segments, scores } = this.profile;
    const held = [
      ...segments.map((id) => classifierKey("segment", id)),
      ...Object.keys(scores).map((id) => classifierKey("scoring", id)),
    ];
    const { byKey, dependencies, watched } = this.index;
    this.expect(dependencies.withDependants(held.map((key) => byKey.get(key) ?? retiredClassifier(key))));
    this.expect(watched.unconditional);
    // Every property now counts as changed, which brings in those that require it.
    for (const watch of this.seen.keys()) this.seen.set(watch, Number.NaN);
  }

  update(reader: FactReader): boolean | Promise<boolean> {
    const due = reader.budget.run(() => this.takeDue());
    if (due.length === 0) return false;
    const countsEvents = this.index.countingEvents.length > 0;
    const loading = countsEvents ? reader.loadHistories(due.flatMap(({ inputs }) => inputs.histories)) : undefined;
    return loading ? loading.then(() => this.apply(due, reader)) : this.apply(due, reader);
  }

  private apply(due: readonly Classifier[], reader: FactReader): boolean | Promise<boolean> {
    const facts = reader.facts();
    facts.session = undefined;
    let changed = false;
    const applying = reader.budget.each(due, (classifier) => {
      if (classifier.apply(this.profile, facts)) changed = true;
    });
    return applying ? applying.then(() => changed) : changed;
  }

  private expect(classifiers: readonly Classifier[]): void {
    for (const classifier of classifiers) this.due.add(classifier);
  }

  /** In the order in which to apply them. */
  takeDue(): readonly Classifier[] {
    const { index, profile } = this;
    const changed: Watch[] = [];
    this.look(changed);
    for (const watch of changed) this.expectReaders(watch);
    this.expect(index.unindexed);
    for (const scoring of index.scorings) {
      if (!Object.hasOwn(profile.scores, scoring.id)) this.expect(index.dependencies.withDependants([scoring]));
    }
    if (this.due.size === 0) return NONE;
    // An absorbed profile is only a pointer to its master.
    const due = profile.mergedWith ? NONE : index.sorted(this.due);
    this.due.clear();
    return due;
  }

  private expectReaders({ always, byRequirement }: Watch): void {
    this.expect(always);
    if (byRequirement.size > 0)
      for (const requirement of this.seen.keys()) this.expect(byRequirement.get(requirement) ?? NONE);
  }

  /** Brings `seen` up to date in place, as a visit looks several times and little changes in between. */
  private look(changed?: Watch[]): void {
    const { profile, seen } = this;
    const { byName } = this.index.watched;
    const count =
      record(seen, profile.properties, byName.properties, changed) +
      record(seen, profile.systemProperties, byName.systemProperties, changed);
    if (count === seen.size) return;
    // Some have gone.
    const earlier = [...seen.keys()];
    seen.clear();
    this.look();
    changed?.push(...earlier.filter((watch) => !seen.has(watch)));
  }
}

/** Returns how many of the values are watched. */
function record(seen: Snapshot, values: JsonObject, watches: ReadonlyMap<string, Watch>, changed?: Watch[]): number {
  if (watches.size === 0) return 0;
  let count = 0;
  let steps = 0;
  for (const name in values) {
    steps++;
    const watch = watches.get(name);
    const value = values[name];
    if (!watch || value === undefined) continue;
    count++;
    const kept = typeof value === "object" ? `\0${JSON.stringify(value)}` : value;
    if (typeof kept === "string") steps += kept.length >> (typeof value === "object" ? 3 : 8);
    if (changed && seen.get(watch) === kept) continue;
    seen.set(watch, kept);
    changed?.push(watch);
  }
  charge(steps);
  return count;
}

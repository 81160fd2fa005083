import type { Path } from "../../conditions/predicate.ts";
import type { Classifier } from "./classifier.ts";
import { Dependencies } from "./dependencies.ts";
import { isWatched, type WatchedProperties, watchProperties } from "./watched-properties.ts";

/** The enabled segments and plans, arranged so that a change to a profile costs only those that it can affect. */
export class ClassifierIndex {
  readonly dependencies: Dependencies;
  readonly all: readonly Classifier[];
  readonly byKey: ReadonlyMap<string, Classifier>;
  readonly plans: readonly Classifier[];
  readonly timed: readonly Classifier[];
  readonly countingEvents: readonly Classifier[];
  /** Those that read something other than single properties, and so follow every change. */
  readonly unindexed: readonly Classifier[];
  readonly watched: WatchedProperties;
  private readonly positions: Map<Classifier, number>;

  constructor(classifiers: readonly Classifier[]) {
    this.dependencies = new Dependencies(classifiers);
    const ordered = this.dependencies.inOrder();
    // One that reads the whole list of segments or scores can only be right after all the others.
    const last = new Set(this.dependencies.withDependants(ordered.filter(readsAllResults)));
    this.all = [...ordered.filter((each) => !last.has(each)), ...ordered.filter((each) => last.has(each))];
    this.positions = new Map(this.all.map((classifier, position) => [classifier, position]));
    this.byKey = new Map(this.all.map((classifier) => [classifier.key, classifier]));
    this.plans = this.all.filter(({ kind }) => kind === "scoring");
    this.timed = this.affected(({ needs }) => needs.dependsOnTime);
    this.countingEvents = this.affected(({ needs }) => needs.histories.length > 0);
    this.unindexed = this.affected((each) => last.has(each) || !each.needs.profilePaths?.every(isFollowed));
    this.watched = watchProperties(this.all, this.dependencies);
  }

  /** Retired ones, which are not in the index, come first. */
  sorted(classifiers: Iterable<Classifier>): Classifier[] {
    return [...classifiers].sort((a, b) => (this.positions.get(a) ?? -1) - (this.positions.get(b) ?? -1));
  }

  private affected(test: (classifier: Classifier) => boolean): readonly Classifier[] {
    return this.dependencies.withDependants(this.all.filter(test));
  }
}

/** Whether a change at this path is noticed, by the index of properties or through the dependencies. */
function isFollowed(path: Path): boolean {
  return isWatched(path) || ["segments", "scores", "itemId"].includes(path[0] ?? "");
}

function readsAllResults({ needs }: Classifier): boolean {
  const reads = (root: string): boolean => needs.profilePaths?.some(([first]) => first === root) ?? false;
  return (reads("segments") && needs.segments.length === 0) || (reads("scores") && needs.scoringPlans.length === 0);
}

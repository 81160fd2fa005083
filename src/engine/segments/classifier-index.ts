import type { Path } from "../../conditions/predicate.ts";
import type { Classifier } from "./classifier.ts";
import { DependencyGraph } from "./dependency-graph.ts";
import { isWatched, type WatchedProperties, watchProperties } from "./watched-properties.ts";

export interface CompiledSegments {
  readonly classifiers: ClassifierIndex;
  /** Changes whenever what a segment or scoring plan means may have. */
  fingerprint(classifierKey: string): string | undefined;
}

/** The enabled segments and scoring plans, arranged so that a change to a profile costs only those that it can affect. */
export class ClassifierIndex {
  readonly dependencies: DependencyGraph;
  readonly all: readonly Classifier[];
  readonly byKey: ReadonlyMap<string, Classifier>;
  readonly scorings: readonly Classifier[];
  readonly timed: readonly Classifier[];
  readonly countingEvents: readonly Classifier[];
  /** Those that read something other than single properties, and so follow every change. */
  readonly unindexed: readonly Classifier[];
  readonly watched: WatchedProperties;
  private readonly positions: Map<Classifier, number>;

  constructor(classifiers: readonly Classifier[]) {
    this.dependencies = new DependencyGraph(classifiers);
    const ordered = this.dependencies.inOrder();
    // One that reads the whole list of segments or scores can only be right after all the others.
    const last = new Set(this.dependencies.withDependants(ordered.filter(readsAllResults)));
    this.all = [...ordered.filter((each) => !last.has(each)), ...ordered.filter((each) => last.has(each))];
    this.positions = new Map(this.all.map((classifier, position) => [classifier, position]));
    this.byKey = new Map(this.all.map((classifier) => [classifier.key, classifier]));
    this.scorings = this.all.filter(({ kind }) => kind === "scoring");
    this.timed = this.affected(({ inputs }) => inputs.dependsOnTime);
    this.countingEvents = this.affected(({ inputs }) => inputs.histories.length > 0);
    this.unindexed = this.affected((each) => last.has(each) || !each.inputs.profilePaths?.every(isFollowed));
    this.watched = watchProperties(this.all, this.dependencies);
  }

  /** Retired ones, which are not in the index, come first. */
  sorted(classifiers: Iterable<Classifier>): Classifier[] {
    return [...classifiers].sort((a, b) => (this.positions.get(a) ?? -1) - (this.positions.get(b) ?? -1));
  }

  /** Whether a profile's entering or leaving this segment, and its new `lastUpdated`, can change no other result. */
  affectsNoOther({ key }: Classifier): boolean {
    const mayReadTime = ([root, name = "lastUpdated"]: Path): boolean =>
      (root ?? "systemProperties") === "systemProperties" && name === "lastUpdated";
    const isAffected = (each: Classifier): boolean =>
      readsAllResults(each) || (each.inputs.profilePaths?.some(mayReadTime) ?? true);
    return this.dependencies.dependantsOf(key).length === 0 && !this.all.some(isAffected);
  }

  private affected(test: (classifier: Classifier) => boolean): readonly Classifier[] {
    return this.dependencies.withDependants(this.all.filter(test));
  }
}

/** Whether a change at this path is noticed, by the index of properties or through the dependencies. */
function isFollowed(path: Path): boolean {
  return isWatched(path) || ["segments", "scores", "itemId"].includes(path[0] ?? "");
}

function readsAllResults({ inputs }: Classifier): boolean {
  const reads = (root: string): boolean => inputs.profilePaths?.some(([first]) => first === root) ?? false;
  return (reads("segments") && inputs.segments.length === 0) || (reads("scores") && inputs.scoringPlans.length === 0);
}

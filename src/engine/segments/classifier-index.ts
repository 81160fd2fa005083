import type { Path } from "../../conditions/predicate.ts";
import type { Classifier } from "./classifier.ts";
import { Dependencies } from "./dependencies.ts";

/** Those that read one property, with all that build on them. */
export type Readers = readonly Classifier[];

const INDEXED_ROOTS = ["properties", "systemProperties"] as const;

/** The enabled segments and plans, arranged so that a change to a profile costs only those that it can affect. */
export class ClassifierIndex {
  readonly dependencies: Dependencies;
  readonly all: readonly Classifier[];
  readonly byKey: ReadonlyMap<string, Classifier>;
  readonly plans: readonly Classifier[];
  readonly timed: Readers;
  readonly countingEvents: Readers;
  /** Those that read something other than single properties, and so follow every change. */
  readonly unindexed: Readers;
  readonly readers: Record<(typeof INDEXED_ROOTS)[number], Map<string, Readers>>;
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
    this.readers = { properties: this.readersOf("properties"), systemProperties: this.readersOf("systemProperties") };
  }

  /** Retired ones, which are not in the index, come first. */
  sorted(classifiers: Iterable<Classifier>): Classifier[] {
    return [...classifiers].sort((a, b) => (this.positions.get(a) ?? -1) - (this.positions.get(b) ?? -1));
  }

  private affected(test: (classifier: Classifier) => boolean): Readers {
    return this.dependencies.withDependants(this.all.filter(test));
  }

  private readersOf(root: string): Map<string, Readers> {
    const reads = this.all.flatMap((classifier) =>
      (classifier.needs.profilePaths ?? []).flatMap(([first, name]) =>
        first === root && name ? { name, classifier } : [],
      ),
    );
    const byName = Array.from(
      Map.groupBy(reads, ({ name }) => name),
      ([name, group]) => {
        return [name, this.dependencies.withDependants(group.map(({ classifier }) => classifier))] as const;
      },
    );
    return new Map(byName);
  }
}

/** Whether a change at this path is noticed, by the index of properties or through the dependencies. */
function isFollowed([root, name]: Path): boolean {
  if (root === "segments" || root === "scores" || root === "itemId") return true;
  return name !== undefined && INDEXED_ROOTS.some((indexed) => indexed === root);
}

function readsAllResults({ needs }: Classifier): boolean {
  const reads = (root: string): boolean => needs.profilePaths?.some(([first]) => first === root) ?? false;
  return (reads("segments") && needs.segments.length === 0) || (reads("scores") && needs.scoringPlans.length === 0);
}

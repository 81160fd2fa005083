import type { Path, Predicate } from "../../conditions/predicate.ts";
import type { Classifier } from "./classifier.ts";
import type { DependencyGraph } from "./dependency-graph.ts";

const WATCHED_ROOTS = ["properties", "systemProperties"] as const;
type Root = (typeof WATCHED_ROOTS)[number];

/**
 * Who has to be worked out again when one property changes, with all that build on them. A segment that cannot hold
 * without some property *requires* it, and is passed over for the many profiles that lack it.
 */
export interface Watch {
  always: readonly Classifier[];
  /** By the watch of the required property. */
  byRequirement: Map<Watch, readonly Classifier[]>;
}

export interface WatchedProperties {
  byName: Record<Root, Map<string, Watch>>;
  unconditional: Classifier[];
}

export function isWatched([root, name]: Path): boolean {
  return name !== undefined && WATCHED_ROOTS.some((watched) => watched === root);
}

/** The paths at which a profile must hold something for the predicate to pass. */
function requiredPaths(predicate: Predicate): Path[] {
  if (predicate.kind === "and") return predicate.of.flatMap(requiredPaths);
  return predicate.kind === "compare" && predicate.subject === "profile" ? [predicate.path] : [];
}

export function watchProperties(classifiers: readonly Classifier[], dependencies: DependencyGraph): WatchedProperties {
  const byName: WatchedProperties["byName"] = { properties: new Map(), systemProperties: new Map() };
  const watchOf = ([root, name = ""]: Path): Watch => {
    const watches = root === "properties" ? byName.properties : byName.systemProperties;
    const watch = watches.get(name) ?? { always: [], byRequirement: new Map() };
    watches.set(name, watch);
    return watch;
  };
  const reads = classifiers.flatMap((classifier) => {
    const watches = new Set(classifier.inputs.profilePaths?.filter(isWatched).map(watchOf));
    return Array.from(watches, (watch) => ({ watch, classifier }));
  });
  const readsOf = Map.groupBy(reads, ({ watch }) => watch);

  // The property that the fewest read is taken to be the one that the fewest profiles have.
  const readerCount = (watch: Watch): number => readsOf.get(watch)?.length ?? 0;
  const requiredOf = ({ kind, predicate }: Classifier): Watch | undefined => {
    const required = kind === "segment" ? requiredPaths(predicate).filter(isWatched).map(watchOf) : [];
    return required.sort((a, b) => readerCount(a) - readerCount(b))[0];
  };
  const requirements = new Map(classifiers.map((classifier) => [classifier, requiredOf(classifier)]));

  for (const [watch, own] of readsOf) {
    const readers = own.map(({ classifier }) => classifier);
    for (const [requirement, group] of Map.groupBy(readers, (classifier) => requirements.get(classifier) ?? watch)) {
      if (requirement === watch) watch.always = dependencies.withDependants(group);
      else watch.byRequirement.set(requirement, dependencies.withDependants(group));
    }
  }
  return {
    byName,
    unconditional: dependencies.withDependants(classifiers.filter((classifier) => !requirements.get(classifier))),
  };
}

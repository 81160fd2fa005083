import { fold } from "../../model/fold.ts";
import { type Classifier, classifierKey } from "./classifier.ts";

/** Conditions name segments without regard to case, so links are followed by folded key. */
function namedKeys({ inputs }: Classifier): string[] {
  const segments = inputs.segments.map((id) => classifierKey("segment", id));
  return [...segments, ...inputs.scoringPlans.map((id) => classifierKey("scoring", id))].map(fold);
}

/** Which segments and scoring plans build on which. */
export class DependencyGraph {
  private readonly byKey: Map<string, Classifier[]>;
  private readonly dependants = new Map<string, Classifier[]>();

  constructor(private readonly classifiers: readonly Classifier[]) {
    this.byKey = Map.groupBy(classifiers, ({ key }) => fold(key));
    for (const classifier of classifiers) {
      for (const key of namedKeys(classifier)) this.dependants.set(key, [...this.dependantsOf(key), classifier]);
    }
  }

  dependantsOf(key: string): readonly Classifier[] {
    return this.dependants.get(fold(key)) ?? [];
  }

  /** These, and all that build on them at any distance. */
  withDependants(roots: Iterable<Classifier>): Classifier[] {
    const reached = new Set(roots);
    for (const { key } of reached) for (const dependant of this.dependantsOf(key)) reached.add(dependant);
    return [...reached];
  }

  /** Each after those that it builds on. In a cycle, which only imported data can hold, the order is arbitrary. */
  inOrder(): Classifier[] {
    const entered = new Set<Classifier>();
    const order: Classifier[] = [];
    const visit = (classifier: Classifier): void => {
      if (entered.has(classifier)) return;
      entered.add(classifier);
      this.basesOf(classifier).forEach(visit);
      order.push(classifier);
    };
    this.classifiers.forEach(visit);
    return order;
  }

  /** The ids along a chain that leads from `start` back to it, if there is one. */
  cycleThrough(start: Classifier): string[] | undefined {
    const chains = new Map([[start, [start.id]]]);
    for (const [classifier, chain] of chains) {
      for (const base of this.basesOf(classifier)) {
        if (base === start) return [...chain, start.id];
        if (!chains.has(base)) chains.set(base, [...chain, base.id]);
      }
    }
    return undefined;
  }

  private basesOf(classifier: Classifier): Classifier[] {
    return namedKeys(classifier).flatMap((key) => this.byKey.get(key) ?? []);
  }
}

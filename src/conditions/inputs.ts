import { fold } from "../model/fold.ts";
import type { ItemKind } from "../model/items.ts";
import { isRelative } from "./date-math.ts";
import type { TalliedEvents } from "./predicate.ts";
import { type Bound, type Leaf, leavesOf, type Path, type Predicate } from "./predicate.ts";
import { historiesOf } from "./time-window.ts";

/** What a predicate reads, so that the engine evaluates it only when its answer can have changed. */
export interface PredicateInputs {
  /** The folded types of the only events that can pass. Undefined when any may. */
  eventTypes: ReadonlySet<string> | undefined;
  /** The items that it reads. Past events count as the profile. */
  subjects: ReadonlySet<ItemKind>;
  /** Undefined when it may read any part of the profile. */
  profilePaths: Path[] | undefined;
  /** The segments that it names, as written. They match without regard to case or accents. */
  segments: string[];
  scoringPlans: string[];
  dependsOnTime: boolean;
  /** The past events to load before it is evaluated. */
  histories: TalliedEvents[];
}

export function inputsOf(predicate: Predicate): PredicateInputs {
  const leaves = leavesOf(predicate);
  const readings = leaves.map(profilePathsOf);
  const paths = readings.flatMap((reading) => reading ?? []);
  const subjects = new Set(leaves.map((leaf) => (leaf.kind === "pastEvents" ? "profile" : leaf.subject)));
  if (paths.length > 0) subjects.add("profile");
  return {
    eventTypes: eventTypesOf(predicate),
    subjects,
    profilePaths: readings.includes(undefined) ? undefined : paths,
    segments: [...new Set(leaves.flatMap(segmentsOf))],
    scoringPlans: [...new Set(paths.flatMap(([root, scoring]) => (root === "scores" && scoring ? [scoring] : [])))],
    dependsOnTime: leaves.some(dependsOnTime),
    histories: historiesOf(predicate),
  };
}

function eventTypesOf(predicate: Predicate): ReadonlySet<string> | undefined {
  switch (predicate.kind) {
    case "constant":
      return predicate.value ? undefined : new Set();
    case "and": {
      const limits = predicate.of.map(eventTypesOf).filter((types) => types !== undefined);
      return limits.length > 0 ? limits.reduce((common, types) => common.intersection(types)) : undefined;
    }
    case "or": {
      const alternatives = predicate.of.map(eventTypesOf);
      return alternatives.includes(undefined)
        ? undefined
        : new Set(alternatives.flatMap((types) => [...(types ?? [])]));
    }
    case "compare": {
      const { subject, path, test } = predicate;
      if (subject !== "event" || path.length !== 1 || path[0] !== "eventType") return undefined;
      if (test.is === "exactly") return new Set(test.texts.map(fold));
      if (test.is !== "oneOf") return undefined;
      // A number equals many texts: 7, 07 and 7.0.
      const texts = test.operands.flatMap((operand) => (operand.type === "text" ? [operand.folded] : []));
      return texts.length === test.operands.length ? new Set(texts) : undefined;
    }
    default:
      return undefined;
  }
}

function profilePathsOf(leaf: Leaf): Path[] | undefined {
  if (leaf.kind === "pastEvents") return [];
  if (leaf.kind === "scripted") return undefined;
  if (leaf.kind === "text") return leaf.subject === "profile" ? undefined : [];
  if (leaf.subject === "profile") return [leaf.path];
  return leaf.subject === "session" && leaf.path[0] === "profile" ? [leaf.path.slice(1)] : [];
}

function segmentsOf(leaf: Leaf): string[] {
  if (leaf.kind !== "compare" || profilePathsOf(leaf)?.[0]?.[0] !== "segments") return [];
  if (leaf.test.is === "exactly") return leaf.test.texts;
  if (leaf.test.is !== "oneOf") return [];
  return leaf.test.operands.map((id) => (id.type === "text" ? (id.written ?? id.folded) : String(id.value)));
}

function dependsOnTime(leaf: Leaf): boolean {
  const moves = (bound: Bound | undefined): boolean =>
    bound?.operand.type === "date" && isRelative(bound.operand.expression);
  if (leaf.kind === "pastEvents")
    return moves(leaf.from) || moves(leaf.to) || leavesOf(leaf.events).some(dependsOnTime);
  return "test" in leaf && leaf.test.is === "inRange" && (moves(leaf.test.lower) || moves(leaf.test.upper));
}

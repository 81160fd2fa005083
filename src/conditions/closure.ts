import type { Event, ItemKind, Profile, Session } from "../model/items.ts";
import type { Json, JsonObject } from "../model/json.ts";
import { getOwn, isObject, setOwn } from "../model/json.ts";
import { readPath } from "../model/path.ts";
import { charge } from "../model/work-budget.ts";
import { ScriptError } from "../scripting/scripts.ts";
import { liesIn } from "./geo.ts";
import { compileWildcards } from "./pattern.ts";
import type {
  Comparison,
  FreeText,
  GeoArea,
  Leaf,
  PastEvents,
  Path,
  Predicate,
  Scripted,
  TalliedEvents,
} from "./predicate.ts";
import { windowedEvents } from "./time-window.ts";
import { compileTest, hasText, type Search, someAt, someWithin } from "./values.ts";

export interface Subjects {
  profile?: Profile | undefined;
  session?: Session | undefined;
  event?: Event | undefined;
}

export interface Facts extends Subjects {
  now: number;
  /** How many of the profile's events pass, with a time between the two, both included. With `sum`, their sum. Absent means none. */
  countEvents?: ((tallied: TalliedEvents, first: number, last: number) => number) | undefined;
}

type Test<Input> = (input: Input, now: number) => boolean;

export function compile(predicate: Predicate): (facts: Facts) => boolean {
  const test = combine(predicate, overFacts);
  return (facts) => test(facts, facts.now);
}

/** For a lone document, such as a rule, which every test reads whatever its subject. It has no past events. */
export function compileOver(predicate: Predicate): (document: JsonObject, now: number) => boolean {
  return combine(predicate, (leaf): Search => {
    if (leaf.kind === "pastEvents") return () => isWithinLimits(leaf, 0);
    if (leaf.kind === "nested") {
      const passes = compileOver(leaf.of);
      return (document, now) => isObject(document) && someElement(document, leaf.path, (view) => passes(view, now));
    }
    return leaf.kind === "scripted" ? () => false : searchFor(leaf);
  });
}

function combine<Input>(predicate: Predicate, compileLeaf: (leaf: Leaf) => Test<Input>): Test<Input> {
  switch (predicate.kind) {
    case "constant":
      return () => predicate.value;
    case "not": {
      const test = combine(predicate.of, compileLeaf);
      return (input, now) => !test(input, now);
    }
    case "and":
    case "or": {
      const tests = predicate.of.map((part) => combine(part, compileLeaf));
      const decisive = predicate.kind === "or";
      return (input, now) => {
        for (const test of tests) if (test(input, now) === decisive) return decisive;
        return !decisive;
      };
    }
    default:
      return compileLeaf(predicate);
  }
}

function overFacts(leaf: Leaf): Test<Facts> {
  if (leaf.kind === "pastEvents") {
    const count = compileCount(leaf);
    return (facts) => isWithinLimits(leaf, count(facts));
  }
  if (leaf.kind === "nested") {
    const { subject, path } = leaf;
    const passes = compile(leaf.of);
    return (facts) => someElement(facts[subject] ?? {}, path, (view) => passes({ ...facts, [subject]: view }));
  }
  if (leaf.kind === "scripted") {
    const search = someAt([], compileTest(leaf.test));
    return (facts, now) => search(scriptedValue(leaf, facts), now);
  }
  const search = searchFor(leaf);
  const read = rootReader(leaf.subject, leaf.kind === "text" ? [] : leaf.path);
  return (facts, now) => search(read(facts), now);
}

/** Tests the item with each object of the list at the path in that list's place. */
function someElement(item: JsonObject, path: Path, passes: (view: JsonObject) => boolean): boolean {
  const list = readPath(item, path);
  if (!Array.isArray(list)) return false;
  // One copy of the objects on the way serves every element.
  const view = { ...item };
  let parent = view;
  for (const key of path.slice(0, -1)) {
    const child: JsonObject = Object(getOwn(parent, key));
    charge(Object.keys(child).length);
    const copy = { ...child };
    setOwn(parent, key, copy);
    parent = copy;
  }
  charge(10 + 5 * list.length);
  return list.some((element) => {
    if (!isObject(element)) return false;
    setOwn(parent, path.at(-1) ?? "", element);
    return passes(view);
  });
}

function searchFor(leaf: Comparison | GeoArea | FreeText): Search {
  if (leaf.kind === "compare") return someAt(leaf.path, compileTest(leaf.test));
  if (leaf.kind === "geo") {
    return someAt(leaf.path, (value) => {
      charge(5);
      return liesIn(leaf.area, value);
    });
  }
  const matches = hasText(compileWildcards(leaf.folded));
  return (root) => someWithin(root, matches);
}

/** Finds what a path starts from. A session's `profile` is the live one, since its own copy may lag during a visit. */
export function rootReader(subject: ItemKind, path: Path): (subjects: Subjects) => Json | undefined {
  if (subject === "profile") return (subjects) => subjects.profile;
  if (subject === "event") return (subjects) => subjects.event;
  if (path[0] !== "profile") return (subjects) => subjects.session;
  return ({ session, profile }) => (profile && session?.profileId === profile.itemId ? { profile } : session);
}

/** An expression that fails is a missing property. The script has reported its own failure. */
export function scriptedValue({ script }: Scripted, { profile, session, event }: Subjects): Json {
  try {
    return script.run({ profile, session, event });
  } catch (error) {
    if (error instanceof ScriptError) return null;
    throw error;
  }
}

export function isWithinLimits({ min, max = Number.POSITIVE_INFINITY }: PastEvents, found: number): boolean {
  return found >= min && found <= max;
}

export function compileCount(leaf: PastEvents): (facts: Facts) => number {
  const windowed = windowedEvents(leaf);
  return ({ countEvents, now }) => countEvents?.(windowed, windowed.first(now), windowed.last(now)) ?? 0;
}

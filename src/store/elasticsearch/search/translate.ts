import type { PastEvents, Predicate } from "../../../conditions/predicate.ts";
import { allOf, partsOf } from "../../../conditions/predicate.ts";
import type { Selection } from "../../store.ts";
import { refuseScripts } from "../../store.ts";
import type { DslQuery } from "./query.ts";
import { ALL, allQueries, exactly, NONE, type QueryBounds, some, UNKNOWN, without } from "./query.ts";
import { translateLeaf } from "./translate-leaf.ts";

// A cluster takes 1,024 clauses and 20 levels unless it is told otherwise. A test makes up to four clauses, and a
// query may hold both bounds.
const MOST_TESTS = 100;
const DEEPEST = 12;

/** `pasts` says who passes each test of past events. Throws `InvalidInput` for what no store can search by. */
export function translate({ kind, where, now }: Selection, pasts?: ReadonlyMap<PastEvents, DslQuery>): QueryBounds {
  let tests = 0;

  function boundsOf(predicate: Predicate, depth: number): QueryBounds {
    switch (predicate.kind) {
      case "constant":
        return exactly(predicate.value ? ALL : NONE);
      case "not": {
        const { sure, maybe } = boundsOf(predicate.of, depth + 1);
        if (depth >= DEEPEST) return UNKNOWN;
        return sure === maybe ? exactly(without(sure)) : { sure: without(maybe), maybe: without(sure) };
      }
      case "and":
      case "or": {
        const parts = predicate.of.map((part) => boundsOf(part, depth + 1));
        if (depth >= DEEPEST) return UNKNOWN;
        const join = predicate.kind === "and" ? allQueries : some;
        const sure = join(...parts.map((part) => part.sure));
        if (parts.every((part) => part.sure === part.maybe)) return exactly(sure);
        return { sure, maybe: join(...parts.map((part) => part.maybe)) };
      }
      case "pastEvents": {
        const passing = pasts?.get(predicate);
        return passing ? exactly(passing) : UNKNOWN;
      }
      case "nested": {
        // What one element passes, the whole list passes, unless a test is negated.
        const narrowing = partsOf(predicate.of).filter(({ kind }) => kind === "compare" || kind === "geo");
        return { sure: NONE, maybe: boundsOf(allOf(...narrowing), depth).maybe };
      }
      case "scripted":
        return UNKNOWN;
      default:
        if (predicate.subject !== kind) return exactly(NONE);
        return ++tests > MOST_TESTS ? UNKNOWN : translateLeaf(predicate, now);
    }
  }

  refuseScripts(where);
  return boundsOf(where, 0);
}

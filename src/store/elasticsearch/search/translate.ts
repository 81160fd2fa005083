import type { Predicate } from "../../../conditions/predicate.ts";
import type { Selection } from "../../store.ts";
import { refuseScripts } from "../../store.ts";
import { ALL, allQueries, exactly, NONE, type QueryBounds, some, UNKNOWN, without } from "./query.ts";
import { translateLeaf } from "./translate-leaf.ts";

// A cluster takes 1,024 clauses and 20 levels unless it is told otherwise. A test makes up to four clauses, and a
// query may hold both bounds.
const MOST_TESTS = 100;
const DEEPEST = 12;

/** Throws `InvalidInput` for a predicate that no store can search by. */
export function translate({ kind, where, now }: Selection): QueryBounds {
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
      case "pastEvents":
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

import { equalsText } from "../../conditions/operators.ts";
import type { Predicate } from "../../conditions/predicate.ts";
import type { DefinitionReader } from "../../model/definition-kinds.ts";
import { fold } from "../../model/fold.ts";
import { memberOf } from "./classifier.ts";

/**
 * For counting and listing. An index holds folded text, so it can answer alone only when asked without regard to case
 * and accents, which comes to the same unless another segment's id differs in nothing else.
 */
export function membersOf(segmentId: string, definitions: DefinitionReader): Predicate {
  const folded = fold(segmentId);
  const hasTwin = definitions.list("segment").some(({ itemId }) => itemId !== segmentId && fold(itemId) === folded);
  if (hasTwin) return memberOf(segmentId);
  return equalsText("profile", ["segments"], segmentId);
}

import { compile, type Facts } from "../../conditions/closure.ts";
import { inputsOf, type PredicateInputs } from "../../conditions/inputs.ts";
import { numberOperand } from "../../conditions/operators.ts";
import { ALWAYS, allOf, anyOf, compare, hasId, NEVER, not, type Predicate } from "../../conditions/predicate.ts";
import { resolve, type TypeRegistry } from "../../conditions/resolve.ts";
import type { ClassifierKind, Scoring, Segment } from "../../model/definition-kinds.ts";
import { InvalidInput } from "../../model/errors.ts";
import { type Profile, setMembership } from "../../model/items.ts";
import { getOwn, setOwn } from "../../model/json.ts";
import { readActionPath } from "../../model/path.ts";
import { toInteger } from "../../model/property-type.ts";
import { joinPath } from "../../model/schema.ts";

/** A segment or a scoring plan, compiled: both work something out from a profile and keep the result on it. */
export interface Classifier {
  readonly kind: ClassifierKind;
  readonly id: string;
  readonly key: string;
  /** All that it tests. */
  readonly predicate: Predicate;
  readonly inputs: PredicateInputs;
  /** Returns whether the profile changed. */
  apply(profile: Profile, facts: Facts): boolean;
  /** Passes at least the stored profiles that `apply` has to see. */
  readonly outdated: Predicate;
}

export const classifierKey = (kind: ClassifierKind, id: string): string => `${kind}:${id}`;
export const memberOf = (segmentId: string): Predicate => hasId("profile", ["segments"], segmentId);
const holds = (...path: string[]): Predicate => compare("profile", path, { is: "present" });

function classifier(
  kind: ClassifierKind,
  id: string,
  predicate: Predicate,
  outdated: Predicate,
  apply: Classifier["apply"],
): Classifier {
  const inputs = inputsOf(predicate);
  // A store cannot run a script.
  const scripted = inputs.profilePaths === undefined;
  return {
    kind,
    id,
    key: classifierKey(kind, id),
    predicate,
    inputs,
    apply,
    outdated: scripted ? ALWAYS : outdated,
  };
}

function segmentClassifier(id: string, predicate: Predicate): Classifier {
  const matches = compile(predicate);
  const leavers = allOf(memberOf(id), not(predicate));
  const outdated = anyOf(leavers, allOf(predicate, not(memberOf(id))));
  return classifier("segment", id, predicate, outdated, (profile, facts) => setMembership(profile, id, matches(facts)));
}

export function compileSegment({ itemId, condition, metadata }: Segment, registry: TypeRegistry): Classifier {
  if (!condition && metadata.enabled) throw new InvalidInput("an enabled segment needs one", "condition");
  const options = { origin: `segment ${itemId}`, path: "condition", subject: "profile" } as const;
  return segmentClassifier(itemId, condition ? resolve(condition, registry, options) : NEVER);
}

export function compileScoring({ itemId: id, elements }: Scoring, registry: TypeRegistry): Classifier {
  const parts = elements.map(({ condition, value }, index) => {
    const path = joinPath("elements", index, "condition");
    const predicate = resolve(condition, registry, { origin: `scoring plan ${id}`, path, subject: "profile" });
    return { predicate, matches: compile(predicate), value };
  });
  const modifier = ["systemProperties", "scoreModifiers", id];
  const predicate = anyOf(...parts.map((part) => part.predicate), holds(...modifier));
  const scoresZero = compare("profile", ["scores", id], { is: "oneOf", operands: [numberOperand(0)] });
  return classifier("scoring", id, predicate, anyOf(not(scoresZero), predicate), (profile, facts) => {
    let score = toInteger(readActionPath(profile, modifier)) ?? 0;
    for (const part of parts) if (part.matches(facts)) score += part.value;
    if (getOwn(profile.scores, id) === score) return false;
    setOwn(profile.scores, id, score);
    return true;
  });
}

/** Takes a deleted or disabled segment or scoring plan off a profile. */
export function retiredClassifier(key: string): Classifier {
  const id = key.slice(key.indexOf(":") + 1);
  if (key === classifierKey("segment", id)) return segmentClassifier(id, NEVER);
  const remove = ({ scores }: Profile): boolean => Object.hasOwn(scores, id) && delete scores[id];
  return classifier("scoring", id, NEVER, holds("scores", id), remove);
}

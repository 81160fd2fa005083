import { compile } from "../../conditions/closure.ts";
import { dateOperand } from "../../conditions/operators.ts";
import type { Bound } from "../../conditions/predicate.ts";
import { allOf, compare, eventPartsOf, hasId } from "../../conditions/predicate.ts";
import type { Profile } from "../../model/items.ts";
import { historyOwners } from "../../model/ownership.ts";
import { isoInstant } from "../../model/time.ts";
import type { CompiledExperience } from "../contexts/compiled-definitions.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";
import type { VariantAssignment } from "./assignments.ts";
import { assignmentsOf, setAssignments, withConversion } from "./assignments.ts";

const MOST_GOAL_EVENTS = 1000;

/**
 * Leaves the master with one variant in each audience: its own, where it has one. What the person did on the other
 * devices after first seeing that variant counts as their conversion.
 */
export async function mergeAssignments(
  context: ProfileContext,
  master: Profile,
  absorbed: readonly Profile[],
): Promise<void> {
  const everyone = [master, ...absorbed];
  for (const id of new Set(everyone.flatMap(({ internal }) => Object.keys(internal?.experiences ?? {})))) {
    const held = everyone.flatMap((owner) => assignmentsOf(owner, id).map((assignment) => ({ owner, assignment })));
    const goal = context.compiled.experiences.get(id)?.goal;
    const merged: VariantAssignment[] = [];
    for (const rivals of Map.groupBy(held, ({ assignment }) => assignment.audience).values()) {
      const alike = rivals.filter(({ assignment }) => assignment.variant === rivals[0]?.assignment.variant);
      const first = alike.reduce((one, other) => (other.assignment.shownAt < one.assignment.shownAt ? other : one));
      let kept = first.assignment;
      for (const owner of everyone.filter((each) => each !== first.owner)) {
        // From when it was shown a variant itself, a profile has kept its own sum. Earlier goal events are looked up.
        const own = rivals.find(
          (rival) => rival.owner === owner && rival.assignment.shownAt >= kept.shownAt,
        )?.assignment;
        if (own && own.value !== null) kept = withConversion(kept, own.value);
        if (goal)
          kept = (await goalAmounts(context, goal, owner, kept.shownAt, own?.shownAt)).reduce(withConversion, kept);
      }
      merged.push(kept);
    }
    setAssignments(master, id, merged);
  }
}

async function goalAmounts(
  context: ProfileContext,
  { rule, amountOf }: NonNullable<CompiledExperience["goal"]>,
  owner: Profile,
  after: number,
  until: number | undefined,
): Promise<number[]> {
  const { deps, work } = context;
  const bound = (time: number, inclusive: boolean): Bound => ({ operand: dateOperand(isoInstant(time)), inclusive });
  const within = compare("event", ["timeStamp"], {
    is: "inRange",
    lower: bound(after, false),
    upper: until === undefined ? undefined : bound(until, true),
  });
  // The goal's tests of the session or the profile cannot be put to a stored event.
  const ofEvent = eventPartsOf(rule.predicate);
  if (ofEvent.length === 0) return [];
  const where = allOf(hasId("event", ["profileId"], ...historyOwners(owner)), within, ...ofEvent);
  const { items } = await deps.visitSearches.search(
    { kind: "event", where, now: work.now },
    { sort: [], offset: 0, limit: MOST_GOAL_EVENTS },
  );
  const passes = compile(where);
  const unsaved = work.budget.run(() => work.savedEvents().filter((event) => passes({ event, now: work.now })));
  return [...new Map([...items, ...unsaved].map((event) => [event.itemId, event])).values()].map(amountOf);
}

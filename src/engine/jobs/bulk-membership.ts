import { guardOf } from "../../conditions/guard.ts";
import { allOf, not, type Predicate } from "../../conditions/predicate.ts";
import { SEGMENT_EVENT_TYPES } from "../../model/event-types.ts";
import { fold } from "../../model/fold.ts";
import type { Clock } from "../../model/time.ts";
import type { Change } from "../../store/item-store.ts";
import type { Store } from "../../store/store.ts";
import type { CompiledRule } from "../contexts/compiled-definitions.ts";
import type { EngineDeps } from "../contexts/profile-context.ts";
import { type Classifier, memberOf } from "../segments/classifier.ts";

const PROFILES_AT_ONCE = 2000;
/** Past this many, searching again takes less time and memory than a transaction for each. */
const MOST_DOUBTFUL = 50_000;
/** What the built-in rules do on `profileUpdated`. Neither has anything to do about a change of membership. */
const ROUTINE_ACTIONS = ["evaluateProfileAgeAction", "evaluateProfileSegmentsAction"];

interface BulkOptions {
  deps: EngineDeps;
  store: Pick<Store, "changeMembership">;
  clock: Clock;
  signal: AbortSignal;
  /** False once what the search found may no longer hold. */
  isCurrent(): boolean;
}

/** Whether a rule, or someone who watches events, has to be told of each profile that a job moves. */
export function hearsOfMembership(
  { compiled, eventFeed }: EngineDeps,
  segmentId: string,
  raiseProfileUpdated: boolean,
): boolean {
  const { rules } = compiled();
  const steps = rules.listenersOf("profileUpdated").flatMap((rule) => rule.steps);
  const hearsOfUpdates =
    eventFeed.watched || rules.listensTo("ruleFired") || steps.some(({ type }) => !ROUTINE_ACTIONS.includes(type));
  const listeners = rules.hearsOfSegments ? SEGMENT_EVENT_TYPES.flatMap((type) => rules.listenersOf(type)) : [];
  return (raiseProfileUpdated && hearsOfUpdates) || !listeners.every((rule) => asksForOtherSegments(rule, segmentId));
}

function asksForOtherSegments({ predicate }: CompiledRule, segmentId: string): boolean {
  const guard = guardOf(predicate);
  const isOnId = guard?.subject === "event" && Bun.deepEquals(guard.path, ["properties", "segmentId"]);
  return isOnId && guard.is === "oneOf" && !guard.texts.includes(fold(segmentId));
}

/**
 * Has the store write what its search finds, without a transaction for each profile. Nothing is locked, so the result
 * is sure only for people whom nothing else wrote to meanwhile. Gives the others, whom the caller must judge again,
 * or undefined if it must search again.
 */
export async function updateInBulk(segment: Classifier, options: BulkOptions): Promise<string[] | undefined> {
  const { deps, store, clock, signal, isCurrent } = options;
  if (!store.changeMembership) return undefined;
  const { searches, transactions } = deps;
  let doubtful: Set<string> | undefined = new Set();
  const doubt = (id: string): void => {
    if (doubtful && doubtful.add(id).size > MOST_DOUBTFUL) doubtful = undefined;
  };

  function noteChanges(changes: readonly Change[]): void {
    for (const { kind, id, item, basis } of changes) {
      if (kind === "profile") doubt(id);
      if (kind !== "event") continue;
      // A change does not say whose event it replaces or removes.
      if (basis !== null) doubtful = undefined;
      else if (item?.profileId) doubt(item.profileId);
    }
  }

  async function move(where: Predicate, isMember: boolean): Promise<void> {
    // In a transaction, so that the job for a later definition waits for it.
    const write = (profileIds: string[]): Promise<void> =>
      transactions.run(async ({ now }) => {
        const change = { profileIds, segmentId: segment.id, isMember, now };
        if (isCurrent()) (await store.changeMembership?.(change))?.forEach(doubt);
      });
    const found: string[] = [];
    let writing = Promise.resolve();
    try {
      for await (const ids of searches.scanIds({ kind: "profile", where, now: clock() })) {
        signal.throwIfAborted();
        if (!isCurrent()) return;
        if (found.push(...ids) < PROFILES_AT_ONCE) continue;
        await writing;
        writing = write(found.splice(0));
        // The search goes on meanwhile, and a failure is met when this is next awaited.
        writing.catch(() => {});
      }
    } finally {
      await writing;
    }
    await write(found);
  }

  transactions.watchers.add(noteChanges);
  try {
    await move(allOf(memberOf(segment.id), not(segment.predicate)), false);
    await move(allOf(segment.predicate, not(memberOf(segment.id))), true);
    await transactions.drain();
  } finally {
    transactions.watchers.delete(noteChanges);
  }
  return doubtful && isCurrent() ? [...doubtful] : undefined;
}

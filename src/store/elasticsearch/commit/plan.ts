import type { Change } from "../../item-store.ts";
import { type ItemAddress, type ItemRow, type ItemRows, rowAddressOf, rowNameOf } from "../item-rows.ts";

/** One row of a commit. With no `doc` it is deleted, and with no `basis` it is overwritten. */
export interface CommitStep extends ItemAddress {
  doc?: string | undefined;
  basis?: ItemRow | null | undefined;
  /** The profile that a session or an event belongs to, or a profile's own id. */
  owner?: string | undefined;
}

/**
 * Elasticsearch writes one row at a time, so one row decides: a commit has happened if and only if its anchor bears
 * its mark. The plan is on this node's disk before then, so that the followers come whatever happens after.
 */
export interface CommitPlan {
  mark: string;
  time: number;
  ticket?: string | undefined;
  anchor: CommitStep;
  followers: CommitStep[];
}

export function stepOf(change: Change, items: ItemRows): CommitStep {
  const { kind, id, item, basis } = change;
  const owner = change.kind === "profile" ? id : (change.item?.profileId ?? undefined);
  return { ...rowAddressOf(kind, id), doc: JSON.stringify(item), basis: basis && items.basisOf(basis), owner };
}

/**
 * Adds the profiles, unchanged, whose sessions or events are written without them. So nodes meet at the profile
 * whatever else they write, and its version stands for its events too.
 */
export async function withOwners(steps: CommitStep[], items: ItemRows): Promise<CommitStep[]> {
  const missing = new Set(steps.flatMap(({ owner }) => owner ?? []));
  for (const { index, owner = "" } of steps) if (index === "profile") missing.delete(owner);
  if (missing.size === 0) return steps;
  const owners = await Promise.all(
    Array.from(missing, async (owner): Promise<CommitStep[]> => {
      const address = rowAddressOf("profile", owner);
      const basis = items.lastSeen(address) ?? (await items.readAtRest(address));
      return basis ? [{ ...address, doc: basis.source.doc, basis, owner }] : [];
    }),
  );
  return [...owners.flat(), ...steps];
}

/** The row that others are likeliest to want too. Nobody else knows a profile whose id was made up just now. */
export function anchorOf(steps: readonly CommitStep[], madeUpId: string | undefined): CommitStep | undefined {
  const rank = ({ index, key, doc, basis }: CommitStep): number => {
    if (index === "event" || (basis === null && key === madeUpId)) return 3;
    return doc === undefined ? 2 : Number(index === "session");
  };
  const candidates = steps.filter(({ basis, doc }) => basis || (basis === null && doc));
  return candidates.reduce<CommitStep | undefined>(
    (best, step) => (best && rank(best) <= rank(step) ? best : step),
    undefined,
  );
}

/** Whether no more follows the anchor than one session and new events. */
export function isPlainVisit({ followers }: CommitPlan): boolean {
  const others = followers.filter(({ index, basis }) => index !== "event" || basis !== null);
  return others.length <= 1 && others.every(({ index, doc }) => index === "session" && doc !== undefined);
}

/** Of several steps for one row, the last counts. */
export function lastOfEach(steps: CommitStep[]): CommitStep[] {
  return [...new Map(steps.map((step) => [rowNameOf(step), step])).values()];
}

import type { Change } from "../../store.ts";
import { addressOf, type ItemAddress, type ItemRow, type ItemRows, nameOf } from "../item-rows.ts";

/** One row of a commit. With no `doc` it is deleted, and with no `basis` it is overwritten. */
export interface Step extends ItemAddress {
  doc?: string | undefined;
  basis?: ItemRow | null | undefined;
  /** The profile that a session or an event belongs to, or a profile's own id. */
  owner?: string | undefined;
}

/**
 * Elasticsearch writes one row at a time, so one row decides: a commit has happened if and only if its anchor bears
 * its mark. The plan is on this node's disk before then, so that the followers come whatever happens after.
 */
export interface Plan {
  mark: string;
  time: number;
  ticket?: string | undefined;
  anchor: Step;
  followers: Step[];
}

export function stepOf(change: Change, items: ItemRows): Step {
  const { kind, id, item, basis } = change;
  const owner = change.kind === "profile" ? id : (change.item?.profileId ?? undefined);
  return { ...addressOf(kind, id), doc: JSON.stringify(item), basis: basis && items.basisOf(basis), owner };
}

/**
 * Adds the profiles, unchanged, whose sessions or events are written without them. So nodes meet at the profile
 * whatever else they write, and its version stands for its events too.
 */
export async function withOwners(steps: Step[], items: ItemRows): Promise<Step[]> {
  const missing = new Set(steps.flatMap(({ owner }) => owner ?? []));
  for (const { index, owner = "" } of steps) if (index === "profile") missing.delete(owner);
  if (missing.size === 0) return steps;
  const owners = await Promise.all(
    Array.from(missing, async (owner): Promise<Step[]> => {
      const address = addressOf("profile", owner);
      const basis = items.lastSeen(address) ?? (await items.readAtRest(address));
      return basis ? [{ ...address, doc: basis.source.doc, basis, owner }] : [];
    }),
  );
  return [...owners.flat(), ...steps];
}

/** The row that others are likeliest to want too. Nobody else knows a profile whose id was made up just now. */
export function anchorOf(steps: readonly Step[], madeUpId: string | undefined): Step | undefined {
  const rank = ({ index, key, doc, basis }: Step): number => {
    if (index === "event" || (basis === null && key === madeUpId)) return 3;
    return doc === undefined ? 2 : Number(index === "session");
  };
  const candidates = steps.filter(({ basis, doc }) => basis || (basis === null && doc));
  return candidates.reduce<Step | undefined>(
    (best, step) => (best && rank(best) <= rank(step) ? best : step),
    undefined,
  );
}

/** Whether no more follows the anchor than one session and new events. */
export function isPlainVisit({ followers }: Plan): boolean {
  const others = followers.filter(({ index, basis }) => index !== "event" || basis !== null);
  return others.length <= 1 && others.every(({ index, doc }) => index === "session" && doc !== undefined);
}

/** Of several steps for one row, the last counts. */
export function lastOfEach(steps: Step[]): Step[] {
  return [...new Map(steps.map((step) => [nameOf(step), step])).values()];
}

import type { Event, Session } from "../../../model/items.ts";
import { fromJsonText } from "../../../model/json.ts";
import type { Change } from "../../item-store.ts";
import type { OutboxMessage } from "../../outbox.ts";
import { type ItemAddress, type ItemRow, type ItemRows, rowAddressOf, rowNameOf } from "../item-rows.ts";
import { isMonthly, OTHER_MONTHS } from "../layout/months.ts";
import { timeOfItem } from "../search/index-item.ts";
import type { RecentWrites } from "../search/recent-writes.ts";
import { joinRecent } from "../search/recent-writes.ts";
import type { Refreshes } from "../search/refreshes.ts";

/** One row of a commit. With no `doc` it is deleted, and with no `basis` it is overwritten. */
export interface CommitStep extends ItemAddress {
  doc?: string | undefined;
  basis?: ItemRow | null | undefined;
  /** The profile that a session or an event belongs to, or a profile's own id. */
  owner?: string | undefined;
  /** For a profile: what it is to list. */
  recent?: RecentWrites | undefined;
}

/**
 * Elasticsearch writes one row at a time, so one row decides: a commit has happened if and only if its anchor bears
 * its mark. The plan is on this node's disk before then, so that the followers come whatever happens after.
 */
export interface CommitPlan {
  /** Absent in format 1. */
  format?: 2;
  /** The commit has happened, and these followers are what the cluster has refused of it. */
  isSetAside?: boolean;
  mark: string;
  time: number;
  ticket?: string | undefined;
  anchor: CommitStep;
  followers: CommitStep[];
  /** They follow the anchor too. */
  messages?: readonly OutboxMessage[] | undefined;
}

/** A step before its month is known. */
export type UnplacedStep = CommitStep & { time: number | undefined };

export function stepOf(change: Change, items: ItemRows): UnplacedStep {
  const { kind, id, item, basis } = change;
  const owner = change.kind === "profile" ? id : (change.item?.profileId ?? undefined);
  const time = item && kind !== "profile" ? timeOfItem(item) : undefined;
  return { ...rowAddressOf(kind, id), doc: JSON.stringify(item), basis: basis && items.basisOf(basis), owner, time };
}

/** Finds the month of each session and event, and deletes it from any other. Also gives whom they are taken from. */
export async function placeSteps(
  unplaced: readonly UnplacedStep[],
  items: ItemRows,
  isByVisitor: boolean,
): Promise<{ steps: CommitStep[]; formerOwners: Set<string> }> {
  const formerOwners = new Set<string>();
  const place = async ({ time, ...step }: UnplacedStep): Promise<CommitStep[]> => {
    const { index, key, doc, basis } = step;
    if (!isMonthly(index)) return [step];
    const copies = basis === null ? [] : basis && doc ? [basis] : await items.copiesOf(step);
    const stays = copies.some(({ month }) => month === OTHER_MONTHS);
    const month = doc && (stays ? OTHER_MONTHS : await items.layout.place(index, time, isByVisitor));
    for (const { source } of copies) {
      const { profileId } = fromJsonText<Session | Event>(source.doc);
      if (profileId && profileId !== step.owner) formerOwners.add(profileId);
    }
    const basisIn = (each: string | undefined): CommitStep["basis"] => basis && (basis.month === each ? basis : null);
    const deletions = copies
      .filter((copy) => copy.month !== month)
      .map((copy) => ({ index, key, month: copy.month, basis: basisIn(copy.month) ?? undefined }));
    return doc ? [{ ...step, month, basis: basisIn(month) }, ...deletions] : deletions;
  };
  return { steps: (await Promise.all(unplaced.map(place))).flat(), formerOwners };
}

/** Has each profile list the rows that are written for it. */
export function listRecent(
  steps: readonly CommitStep[],
  formerOwners: ReadonlySet<string>,
  refreshes: Refreshes,
): void {
  const at = Date.now();
  const byOwner = Map.groupBy(steps, ({ owner }) => owner);
  for (const step of steps) {
    if (step.index !== "profile" || !step.doc) continue;
    const rows = (byOwner.get(step.owner) ?? []).flatMap(({ index, month = "", key }): RecentWrites["rows"] =>
      isMonthly(index) ? [[index, month, key, at]] : [],
    );
    const unlistedAt = formerOwners.has(step.owner ?? "") ? at : undefined;
    step.recent = joinRecent(step.basis?.source.recent, { rows, unlistedAt }, refreshes);
  }
}

/** A plan of format 1 names no months, and its versions are those of the old indices. */
export async function upgradePlan(plan: CommitPlan, items: ItemRows): Promise<void> {
  for (const step of [plan.anchor, ...plan.followers]) {
    const { index, doc, basis } = step;
    if (basis) basis.version = { seqNo: Number.MAX_SAFE_INTEGER, term: 1 };
    if (!isMonthly(index)) continue;
    const [copy] = await items.copiesOf(step);
    step.month =
      copy?.month ?? (await items.layout.place(index, doc ? timeOfItem(fromJsonText(doc)) : undefined, true));
  }
  plan.format = 2;
}

/**
 * Adds the profiles, unchanged, whose sessions or events are written without them. So nodes meet at the profile
 * whatever else they write, and its version stands for its events too.
 */
export async function withOwners(
  steps: CommitStep[],
  formerOwners: ReadonlySet<string>,
  items: ItemRows,
): Promise<CommitStep[]> {
  const missing = new Set([...steps.flatMap(({ owner }) => owner ?? []), ...formerOwners]);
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
export function isPlainVisit({ followers, messages }: CommitPlan): boolean {
  if (messages?.length) return false;
  const others = followers.filter(({ index, basis }) => index !== "event" || basis !== null);
  return others.length <= 1 && others.every(({ index, doc }) => index === "session" && doc !== undefined);
}

/** Of several steps for one row, the last counts. */
export function lastOfEach<Step extends CommitStep>(steps: Step[]): Step[] {
  return [...new Map(steps.map((step) => [rowNameOf(step), step])).values()];
}

export function ownersOfSteps(steps: readonly CommitStep[]): string[] {
  return steps.flatMap(({ owner }) => owner ?? []);
}

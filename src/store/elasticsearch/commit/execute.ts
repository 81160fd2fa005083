import { fromJsonText } from "../../../model/json.ts";
import { RowRefused } from "../faults.ts";
import { type Envelope, HOLD_MS, type ItemRow, type ItemRows, withMark } from "../item-rows.ts";
import { isLaterVersion, isSameVersion, type Version } from "../rows.ts";
import type { CommitPlan, CommitStep } from "./plan.ts";
import { reconcile } from "./reconcile.ts";

// Each of these can be repeated, and can overlap with a late arrival of its own earlier request.

const LONGEST_TRAIL = 8;

/** Makes sure that the followers' bases hold, and will until they are written. False stands for a conflict. */
export async function secureFollowers({ anchor, followers }: CommitPlan, items: ItemRows): Promise<boolean> {
  const shared = followers.filter(({ index, basis }) => index !== "event" && basis !== undefined);
  const [first] = shared;
  if (shared.length === 1 && first?.index === "session") {
    // A visit. Whoever writes the session writes the anchor first, but may have done so between our two loads.
    if (!anchor.basis || !items.isOthers(anchor.basis)) return true;
    return isSameVersion((await items.read(first))?.version, first.basis?.version);
  }
  const hold = async (step: CommitStep): Promise<boolean> => {
    if (!step.basis) return true;
    const held = await items.hold(step, step.basis);
    step.basis = held ?? step.basis;
    return held !== undefined;
  };
  return (await Promise.all(shared.map(hold))).every(Boolean);
}

/** Lets go of whatever a commit that did not happen was holding. A hold that stays behind expires. */
export async function release({ anchor, followers }: CommitPlan, items: ItemRows): Promise<void> {
  await Promise.allSettled(
    [anchor, ...followers].map(({ basis, ...address }) => {
      if (basis?.source.hold?.by !== items.node) return undefined;
      return items.write(address, { ...basis.source, hold: undefined }, basis.version);
    }),
  );
}

/** Decides the commit. Gives the anchor's version if it has happened, and undefined if it never will. */
export async function writeAnchor(plan: CommitPlan, items: ItemRows): Promise<Version | true | undefined> {
  const { anchor, followers, mark } = plan;
  const rows = followers
    .filter(({ doc }) => doc)
    .slice(-LONGEST_TRAIL)
    .map(({ index, key, month }) => ({ index, key, month }));
  const envelope = envelopeOf(anchor, mark);
  if (envelope && rows.length > 0) envelope.trail = { until: Date.now() + HOLD_MS, rows };
  const version = await items.write(anchor, envelope, anchor.basis?.version ?? null);
  if (version) return version;
  // The row that came first may be this very one, from a request whose answer was lost.
  const row = await items.read(anchor);
  const isLater = row && (!anchor.basis || isLaterVersion(row.version, anchor.basis.version));
  if (isLater && !bearsCommit(row, plan)) return undefined;
  return bearsCommit(await items.touch(anchor), plan) || undefined;
}

/** Finds out whether a commit has happened whose answer never came, and sees to it that the answer stays true. */
export async function resolveDoubt(
  plan: CommitPlan,
  items: ItemRows,
  wasErased: () => Promise<boolean>,
): Promise<boolean> {
  const { anchor } = plan;
  const row = await items.touch(anchor);
  if (bearsCommit(row, plan)) return true;
  if (row || anchor.basis) return false;
  // The request may still be on its way, and a row that is to be created can only be created.
  try {
    return !(await wasErased()) && (await writeAnchor(plan, items)) !== undefined;
  } catch (error) {
    if (error instanceof RowRefused) return false;
    throw error;
  }
}

export type Refusal = { step: CommitStep; error: RowRefused };

/** Gives those that the cluster will not take. They hold up no other. */
export async function writeFollowers(
  { followers, mark }: Pick<CommitPlan, "followers" | "mark">,
  items: ItemRows,
): Promise<Refusal[]> {
  const outcomes = await Promise.allSettled(followers.map((step) => writeFollower(step, mark, items)));
  return followers.flatMap((step, index) => {
    const outcome = outcomes[index];
    if (outcome?.status !== "rejected" || items.layout.isPurged(step)) return [];
    if (outcome.reason instanceof RowRefused) return [{ step, error: outcome.reason }];
    throw outcome.reason;
  });
}

/** A conflict here means that a node was too slow for its hold, or was down. It is too late to decide again. */
async function writeFollower(step: CommitStep, mark: string, items: ItemRows): Promise<void> {
  for (let { doc, basis } = step; ; ) {
    const expected = basis === null ? null : basis?.version;
    if (await items.write(step, envelopeOf({ ...step, doc, basis }, mark), doc ? expected : undefined)) return;
    const row = await items.read(step);
    if (!row || !step.doc || row.source.marks.includes(mark)) return;
    const base = step.basis ? fromJsonText(step.basis.source.doc) : undefined;
    doc = JSON.stringify(reconcile(base, fromJsonText(step.doc), fromJsonText(row.source.doc)));
    basis = row;
  }
}

function bearsCommit(row: ItemRow | undefined, { anchor, mark }: CommitPlan): boolean {
  return row ? row.source.marks.includes(mark) : anchor.doc === undefined;
}

function envelopeOf({ doc, basis, recent }: CommitStep, mark: string): Envelope | undefined {
  return doc === undefined ? undefined : { doc, marks: withMark(basis?.source.marks ?? [], mark), recent };
}

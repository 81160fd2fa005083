import { LRUCache } from "lru-cache";
import { messageOf, Unavailable } from "../../../model/errors.ts";
import type { Change, Ticket } from "../../item-store.ts";
import { Conflict } from "../../item-store.ts";
import { InDoubt, loginsOf, Unreachable, Withdrawn } from "../../offline.ts";
import type { OutboxMessage } from "../../outbox.ts";
import type { ClusterState } from "../cluster-state.ts";
import type { Histories } from "../histories.ts";
import { type ItemRows, rowNameOf } from "../item-rows.ts";
import type { LocalFile } from "../local/local-file.ts";
import type { LocalSpool } from "../local/spool.ts";
import type { SharedOutbox } from "../outbox.ts";
import type { Refreshes } from "../search/refreshes.ts";
import type { Refusal } from "./execute.ts";
import { release, secureFollowers, writeAnchor, writeFollowers } from "./execute.ts";
import {
  anchorOf,
  type CommitPlan,
  type CommitStep,
  isPlainVisit,
  lastOfEach,
  listRecent,
  ownersOfSteps,
  placeSteps,
  stepOf,
  withOwners,
} from "./plan.ts";
import type { UnfinishedCommits } from "./unfinished.ts";

interface CommitDeps {
  items: ItemRows;
  histories: Histories;
  refreshes: Refreshes;
  unfinished: UnfinishedCommits;
  clusterState: Pick<ClusterState, "isErasedSince">;
  file: LocalFile;
  spool: LocalSpool;
  outbox: SharedOutbox;
}

/** A refusal is forgotten after a while, since a node that is reported as failing may be sent no more writes. */
const REFUSAL_LASTS_MS = 10_000;
const CONFLICTS_BEFORE_A_HOLD = 2;

/** Commits of several rows, each of which happens whole or not at all. `CommitPlan` says how. */
export class Commits {
  private readonly conflicts = new LRUCache<string, number>({ max: 1000, ttl: 1000 });
  private refusal: { reason: string; until: number } | undefined;
  private count = 0;

  /** A row of this many characters was too large a moment ago. */
  private readonly tooLarge = new LRUCache<"row", Refusal>({ max: 1, ttl: 60_000 });

  constructor(private readonly deps: CommitDeps) {}

  /** Why the cluster is refusing writes, while it is. */
  get fault(): string | undefined {
    return this.refusal && performance.now() < this.refusal.until ? this.refusal.reason : undefined;
  }

  async commit(changes: readonly Change[], ticket?: Ticket, messages?: readonly OutboxMessage[]): Promise<void> {
    const { items, refreshes, unfinished, spool } = this.deps;
    const own = lastOfEach(changes.map((change) => stepOf(change, items)));
    const mark = `${items.node}:${++this.count}`;
    try {
      this.refuseTooLarge(own);
      if (ticket?.spooled) await this.checkErasures(changes, own, ticket.spooled);
      const { steps: placed, formerOwners } = await placeSteps(own, items, ticket !== undefined);
      const steps = own.some(({ basis }) => basis !== undefined)
        ? await withOwners(placed, formerOwners, items)
        : placed;
      listRecent(steps, formerOwners, refreshes);
      const anchor = anchorOf(steps, ticket?.id);
      unfinished.refuseOverlap(steps, ticket?.id);
      if (ticket?.spooled && !spool.holds(ticket.id)) throw new Withdrawn();
      const followers = steps.filter((step) => step !== anchor);
      if (anchor)
        await this.carryOut(
          { format: 2, mark, time: Date.now(), ticket: ticket?.id, anchor, followers, messages },
          ticket,
        );
      else await Promise.all([this.overwrite(steps, mark), this.deps.outbox.add(messages)]);
      for (const { index } of own)
        refreshes.noteWrite(index, !ticket && (index === "profile" || anchor?.index !== "profile"));
      this.refusal = undefined;
    } catch (error) {
      if (error instanceof Unavailable && !(error instanceof Unreachable)) {
        this.refusal = { reason: error.message, until: performance.now() + REFUSAL_LASTS_MS };
      }
      throw error;
    }
  }

  private async overwrite(followers: CommitStep[], mark: string): Promise<void> {
    const { items, histories } = this.deps;
    const [refusal] = await writeFollowers({ mark, followers }, items).finally(() => histories.forget(followers));
    if (refusal) throw refusal.error;
  }

  private async carryOut(plan: CommitPlan, ticket: Ticket | undefined): Promise<void> {
    const { items, histories, unfinished, file } = this.deps;
    if (!(await secureFollowers(plan, items))) throw await this.conflict(plan);
    // A plain visit that a power cut leaves half stored was never acknowledged, and harms nothing that was.
    await file.write(() => unfinished.note(plan), ticket?.spooled !== undefined || !isPlainVisit(plan));
    let decided: Awaited<ReturnType<typeof writeAnchor>>;
    let refusals: Refusal[] = [];
    try {
      decided = await writeAnchor(plan, items);
      if (decided) [refusals] = await Promise.all([writeFollowers(plan, items), this.deps.outbox.add(plan.messages)]);
      if (refusals.length > 0) await unfinished.setAside(plan, refusals);
    } catch (error) {
      if (decided || error instanceof Unreachable) throw unfinished.add(plan, messageOf(error));
      file.owe(() => unfinished.strike(plan, false));
      await release(plan, items);
      throw error;
    }
    if (refusals.length === 0) file.owe(() => unfinished.strike(plan, decided !== undefined));
    if (!decided) throw await this.conflict(plan);
    this.conflicts.delete(rowNameOf(plan.anchor));
    if (decided === true) histories.forget([plan.anchor, ...plan.followers]);
    else histories.advance(plan, decided);
    for (const refusal of refusals) if (refusal.error.isTooLarge) this.tooLarge.set("row", refusal);
    // A visit is safe on this node's disk, as a spooled one is. An administrator must know that the work is not done.
    if (refusals[0] && !ticket) throw new InDoubt(refusals[0].error.message, Promise.resolve(true));
  }

  /** Refusing a commit whole is better than setting more and more rows aside. */
  private refuseTooLarge(steps: readonly CommitStep[]): void {
    const refusal = this.tooLarge.get("row");
    const length = refusal?.step.doc?.length ?? Number.POSITIVE_INFINITY;
    if (refusal && steps.some(({ doc = "" }) => doc.length >= length)) throw refusal.error;
  }

  /** A node that keeps losing a row to a busier one holds it for its next attempt. */
  private async conflict(plan: CommitPlan): Promise<Conflict> {
    const { items } = this.deps;
    const name = rowNameOf(plan.anchor);
    const conflicts = (this.conflicts.get(name) ?? 0) + 1;
    this.conflicts.set(name, conflicts);
    await release(plan, items);
    for (let tries = conflicts >= CONFLICTS_BEFORE_A_HOLD ? 3 : 0; tries > 0; tries--) {
      const row = await items.read(plan.anchor);
      if (!row || items.isHeld(row) || (await items.hold(plan.anchor, row))) break;
    }
    return new Conflict();
  }

  private async checkErasures(
    changes: readonly Change[],
    steps: CommitStep[],
    { profileId, arrival }: NonNullable<Ticket["spooled"]>,
  ): Promise<void> {
    const logins = changes.flatMap(({ kind, item }) =>
      kind === "profile" && item ? loginsOf(item, item.internal?.identifierProperties ?? []) : [],
    );
    if (await this.deps.clusterState.isErasedSince([profileId, ...ownersOfSteps(steps), ...logins], arrival))
      throw new Withdrawn();
  }
}

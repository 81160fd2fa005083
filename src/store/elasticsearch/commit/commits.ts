import { LRUCache } from "lru-cache";
import { messageOf, Unavailable } from "../../../model/errors.ts";
import { fromJsonText } from "../../../model/json.ts";
import type { Change, Ticket } from "../../item-store.ts";
import { Conflict } from "../../item-store.ts";
import { InDoubt, Unreachable, Withdrawn } from "../../offline.ts";
import type { ClusterState } from "../cluster-state.ts";
import type { Histories } from "../histories.ts";
import { type ItemRows, rowNameOf } from "../item-rows.ts";
import type { LocalFile } from "../local/local-file.ts";
import type { LocalSpool } from "../local/spool.ts";
import { release, resolveDoubt, secureFollowers, writeAnchor, writeFollowers } from "./execute.ts";
import { anchorOf, type CommitPlan, type CommitStep, isPlainVisit, lastOfEach, stepOf, withOwners } from "./plan.ts";

interface CommitDeps {
  items: ItemRows;
  histories: Histories;
  clusterState: Pick<ClusterState, "isErasedSince">;
  file: LocalFile;
  spool: LocalSpool;
}

/** A refusal is forgotten after a while, since a node that is reported as failing may be sent no more writes. */
const REFUSAL_LASTS_MS = 10_000;
const CONFLICTS_BEFORE_A_HOLD = 2;

/** Commits of several rows, each of which happens whole or not at all. `CommitPlan` says how. */
export class Commits {
  /** Why commits are in doubt. None is taken until they are resolved, since it would overwrite their marks. */
  problem: string | undefined;
  private readonly inDoubt = new Map<CommitPlan, (stored: boolean) => void>();
  private readonly conflicts = new LRUCache<string, number>({ max: 1000, ttl: 1000 });
  private refusal: { reason: string; until: number } | undefined;
  private count = 0;

  constructor(private readonly deps: CommitDeps) {
    const left = deps.file.database.query<{ plan: string }, []>("SELECT plan FROM intents ORDER BY rowid").all();
    for (const { plan } of left)
      this.putInDoubt(fromJsonText(plan), "commits from before the start are not finished yet");
  }

  /** Why the cluster is refusing writes, while it is. */
  get fault(): string | undefined {
    return this.refusal && performance.now() < this.refusal.until ? this.refusal.reason : undefined;
  }

  async commit(changes: readonly Change[], ticket?: Ticket): Promise<void> {
    const { items, histories } = this.deps;
    const own = lastOfEach(changes.map((change) => stepOf(change, items)));
    const mark = `${items.node}:${++this.count}`;
    try {
      if (ticket?.spooled) await this.checkErasures(own, ticket.spooled);
      const steps = own.some(({ basis }) => basis !== undefined) ? await withOwners(own, items) : own;
      const anchor = anchorOf(steps, ticket?.id);
      if (this.problem) throw new Unreachable(this.problem);
      if (ticket?.spooled && !this.deps.spool.holds(ticket.id)) throw new Withdrawn();
      if (anchor) {
        const followers = steps.filter((step) => step !== anchor);
        await this.carryOut(
          { mark, time: Date.now(), ticket: ticket?.id, anchor, followers },
          ticket?.spooled !== undefined,
        );
      } else {
        await writeFollowers({ mark, followers: steps }, items).finally(() => histories.forget(steps));
      }
      this.refusal = undefined;
    } catch (error) {
      if (error instanceof Unavailable && !(error instanceof Unreachable)) {
        this.refusal = { reason: error.message, until: performance.now() + REFUSAL_LASTS_MS };
      }
      throw error;
    }
  }

  /** Finishes or undoes the commits that an outage or a crash has cut short. */
  async recover(): Promise<void> {
    const { items, histories, clusterState, file } = this.deps;
    const resolve = async ([plan, report]: [CommitPlan, (stored: boolean) => void]): Promise<void> => {
      const wasErased = (): Promise<boolean> =>
        clusterState.isErasedSince(ownersOf([plan.anchor, ...plan.followers]), plan.time);
      const stored = await resolveDoubt(plan, items, wasErased);
      const isErasure = plan.followers.some(({ doc }) => doc === undefined) || plan.anchor.doc === undefined;
      if (stored && (isErasure || !(await wasErased()))) await writeFollowers(plan, items);
      histories.forget([plan.anchor, ...plan.followers]);
      await file.write(() => this.strike(plan, stored));
      this.inDoubt.delete(plan);
      report(stored);
    };
    for (const outcome of await Promise.allSettled(Array.from(this.inDoubt, resolve))) {
      if (outcome.status === "rejected") this.problem = messageOf(outcome.reason);
    }
    if (this.inDoubt.size === 0) this.problem = undefined;
  }

  private async carryOut(plan: CommitPlan, isReplay: boolean): Promise<void> {
    const { items, histories, file } = this.deps;
    if (!(await secureFollowers(plan, items))) throw await this.conflict(plan);
    const note = (): unknown =>
      file.database.query("INSERT INTO intents VALUES (?, ?)").run(plan.mark, JSON.stringify(plan));
    // A plain visit that a power cut leaves half stored was never acknowledged, and harms nothing that was.
    await file.write(note, isReplay || !isPlainVisit(plan));
    let decided: Awaited<ReturnType<typeof writeAnchor>>;
    try {
      decided = await writeAnchor(plan, items);
      if (decided) await writeFollowers(plan, items);
    } catch (error) {
      if (decided || error instanceof Unreachable) throw this.putInDoubt(plan, messageOf(error));
      file.owe(() => this.strike(plan, false));
      await release(plan, items);
      throw error;
    }
    file.owe(() => this.strike(plan, decided !== undefined));
    if (!decided) throw await this.conflict(plan);
    this.conflicts.delete(rowNameOf(plan.anchor));
    if (decided === true) histories.forget([plan.anchor, ...plan.followers]);
    else histories.advance(plan, decided);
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
    steps: CommitStep[],
    { profileId, arrival }: NonNullable<Ticket["spooled"]>,
  ): Promise<void> {
    if (await this.deps.clusterState.isErasedSince([profileId, ...ownersOf(steps)], arrival)) throw new Withdrawn();
  }

  private putInDoubt(plan: CommitPlan, problem: string): InDoubt {
    const { promise, resolve } = Promise.withResolvers<boolean>();
    this.inDoubt.set(plan, resolve);
    this.problem = problem;
    return new InDoubt(problem, promise);
  }

  /** The plan and its visit leave the disk together, so that no crash can find the visit without the plan. */
  private strike({ mark, ticket }: CommitPlan, stored: boolean): void {
    this.deps.file.database.query("DELETE FROM intents WHERE mark = ?").run(mark);
    if (stored && ticket) this.deps.spool.removeNow(ticket);
  }
}

function ownersOf(steps: readonly CommitStep[]): string[] {
  return steps.flatMap(({ owner }) => owner ?? []);
}

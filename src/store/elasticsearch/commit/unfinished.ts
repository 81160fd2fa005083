import { messageOf } from "../../../model/errors.ts";
import { fromJsonText } from "../../../model/json.ts";
import type { Log } from "../../../ops/log.ts";
import { InDoubt, Unreachable } from "../../offline.ts";
import type { ClusterState } from "../cluster-state.ts";
import type { Histories } from "../histories.ts";
import { type ItemRows, rowNameOf } from "../item-rows.ts";
import type { LocalFile } from "../local/local-file.ts";
import type { LocalSpool } from "../local/spool.ts";
import type { SharedOutbox } from "../outbox.ts";
import type { Refreshes } from "../search/refreshes.ts";
import type { Refusal } from "./execute.ts";
import { resolveDoubt, writeFollowers } from "./execute.ts";
import type { CommitPlan, CommitStep } from "./plan.ts";
import { ownersOfSteps, upgradePlan } from "./plan.ts";

interface Entry {
  plan: CommitPlan;
  report(stored: boolean): void;
  reason: string;
  tries: number;
  retryAt: number;
}

interface UnfinishedDeps {
  items: ItemRows;
  histories: Histories;
  refreshes: Refreshes;
  clusterState: Pick<ClusterState, "isErasedSince">;
  file: LocalFile;
  spool: LocalSpool;
  outbox: SharedOutbox;
  log: Log;
}

/** Past this many, something is wrong with the whole cluster, and visits are spooled untried. */
const MOST_UNFINISHED = 1000;
const LONGEST_PAUSE_MS = 10_000;

/** Commits that an outage, a crash or a refusal has cut short. Each holds up only those who need one of its rows. */
export class UnfinishedCommits {
  private readonly entries = new Map<string, Entry>();
  /** By the name of a row, or by a ticket: the commit that it waits for. */
  private readonly waiting = new Map<string, Entry>();

  constructor(private readonly deps: UnfinishedDeps) {
    const left = deps.file.database.query<{ plan: string }, []>("SELECT plan FROM intents ORDER BY rowid").all();
    for (const { plan } of left) this.add(fromJsonText(plan), "a commit from before the start is not finished yet");
  }

  get problem(): string | undefined {
    return this.entries.size < MOST_UNFINISHED ? undefined : this.entries.values().next().value?.reason;
  }

  get summary(): { commits: number; reason: string | undefined } {
    return { commits: this.entries.size, reason: this.entries.values().next().value?.reason };
  }

  /** A commit on the same rows would overwrite the marks that tell whether the earlier one has happened. */
  refuseOverlap(steps: readonly CommitStep[], ticket: string | undefined): void {
    if (this.waiting.size === 0) return;
    const earlier = namesOf(steps, ticket).find((name) => this.waiting.has(name));
    if (earlier) throw new Unreachable(this.waiting.get(earlier)?.reason);
  }

  add(plan: CommitPlan, reason: string): InDoubt {
    const { promise, resolve } = Promise.withResolvers<boolean>();
    const entry = { plan, report: resolve, reason, tries: 0, retryAt: 0 };
    this.entries.set(plan.mark, entry);
    if (!plan.isSetAside) for (const name of namesIn(plan)) this.waiting.set(name, entry);
    return new InDoubt(reason, promise);
  }

  /** Keeps what the cluster has refused of a commit on this node's disk, and goes on trying it. */
  async setAside(plan: CommitPlan, refusals: readonly Refusal[]): Promise<void> {
    const { file, log } = this.deps;
    const reason = refusals[0]?.error.message ?? "";
    const rest = { ...plan, messages: undefined, isSetAside: true, followers: refusals.map(({ step }) => step) };
    await file.write(() => {
      this.strike(plan, true);
      this.note(rest);
    });
    this.forget(plan);
    this.add(rest, reason);
    log.error("Elasticsearch refuses some items, which wait in edge.db", { items: refusals.length, reason });
  }

  /** Finishes or undoes those that are due, or with `isBack` all. */
  async recover(isBack: boolean): Promise<void> {
    const due = [...this.entries.values()].filter(({ retryAt }) => isBack || retryAt <= performance.now());
    await Promise.all(
      due.map((entry) =>
        this.finish(entry).catch((error) => {
          entry.reason = messageOf(error);
          entry.retryAt = performance.now() + Math.min(100 * 2 ** entry.tries++, LONGEST_PAUSE_MS);
        }),
      ),
    );
  }

  /** As part of a write to the file. */
  note(plan: CommitPlan): void {
    this.deps.file.database.query("INSERT INTO intents VALUES (?, ?)").run(plan.mark, JSON.stringify(plan));
  }

  /** The plan and its visit leave the disk together, so that no crash can find the visit without the plan. */
  strike({ mark, ticket }: CommitPlan, stored: boolean): void {
    this.deps.file.database.query("DELETE FROM intents WHERE mark = ?").run(mark);
    if (stored && ticket) this.deps.spool.removeNow(ticket);
  }

  private async finish({ plan, report }: Entry): Promise<void> {
    const { items, histories, refreshes, clusterState, file } = this.deps;
    if (!plan.format) await upgradePlan(plan, items);
    const steps = [plan.anchor, ...plan.followers];
    const wasErased = (): Promise<boolean> => clusterState.isErasedSince(ownersOfSteps(steps), plan.time);
    const stored =
      plan.isSetAside || (!items.layout.isPurged(plan.anchor) && (await resolveDoubt(plan, items, wasErased)));
    const isErasure = steps.some(({ index, doc }) => index === "profile" && doc === undefined);
    const isErased = stored && !isErasure && (await wasErased());
    const followers = stored ? plan.followers.filter(({ doc }) => !isErased || doc === undefined) : [];
    if (stored && !isErased) await this.deps.outbox.add(plan.messages);
    const refusals = await writeFollowers({ ...plan, followers }, items);
    if (refusals[0] && plan.isSetAside) throw refusals[0].error;
    // They are too late for the lists of recent writes.
    await Promise.all(Array.from(new Set(followers.map(({ index }) => index)), (kind) => refreshes.force(kind)));
    histories.forget(steps);
    if (refusals.length > 0) await this.setAside(plan, refusals);
    else {
      await file.write(() => this.strike(plan, stored));
      this.forget(plan);
    }
    report(stored);
  }

  private forget(plan: CommitPlan): void {
    const entry = this.entries.get(plan.mark);
    this.entries.delete(plan.mark);
    for (const name of namesIn(plan)) if (this.waiting.get(name) === entry) this.waiting.delete(name);
  }
}

function namesOf(steps: readonly CommitStep[], ticket: string | undefined): string[] {
  return [...steps.map(rowNameOf), ...(ticket ? [ticket] : [])];
}

function namesIn({ anchor, followers, ticket }: CommitPlan): string[] {
  return namesOf([anchor, ...followers], ticket);
}

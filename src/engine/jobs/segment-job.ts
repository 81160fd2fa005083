import { ALWAYS, anyOf } from "../../conditions/predicate.ts";
import type { ClassifierKind } from "../../model/definition-kinds.ts";
import { messageOf } from "../../model/errors.ts";
import type { Clock } from "../../model/time.ts";
import { atMost } from "../../runtime/at-most.ts";
import { eachId } from "../../runtime/each-id.ts";
import { withLease } from "../../store/lease.ts";
import { Unreachable } from "../../store/offline.ts";
import type { Store } from "../../store/store.ts";
import type { EngineDeps } from "../contexts/profile-context.ts";
import { ProfileContext } from "../contexts/profile-context.ts";
import { announce } from "../rules/dispatch.ts";
import type { AppliedVersions } from "../segments/applied-versions.ts";
import { APPLIED_VERSIONS } from "../segments/applied-versions.ts";
import type { Classifier } from "../segments/classifier.ts";
import type { CompiledSegments } from "../segments/classifier-index.ts";
import { hearsOfMembership, updateInBulk } from "./bulk-membership.ts";

/** Other nodes learn of a definition within two seconds, and until then write profiles by the old one. */
const SPREAD_MS = 2500;
/** Past this many, reading every profile is cheaper than asking the store which are out of place. */
const MOST_IN_ONE_QUERY = 40;
const RETRY_MS = 5000;

/** Brings stored profiles into line with segments and scoring plans, in the background. */
export class SegmentJob {
  private running: Promise<void> | undefined;
  private sweeps = 0;
  /** By key: the version that could not be applied, why, and when to try it again. */
  private readonly failures = new Map<string, { fingerprint: string | undefined; reason: string; retryAt: number }>();

  constructor(
    private readonly deps: EngineDeps,
    private readonly compiled: () => CompiledSegments,
    private readonly appliedVersions: AppliedVersions,
    private readonly store: Pick<Store, "cluster" | "changeMembership">,
    private readonly clock: Clock,
    private readonly signal: AbortSignal,
    private readonly options: { raiseProfileUpdated: boolean },
  ) {}

  /** The keys of the segments and scoring plans that have yet to reach every profile. */
  behind(): string[] {
    const { appliedVersions } = this;
    return appliedVersions.behind(this.compiled()).map(({ key }) => key);
  }

  problemWith(key: string): string | undefined {
    const failure = this.failures.get(key);
    if (!failure || failure.fingerprint !== this.compiled().fingerprint(key)) return undefined;
    return `It has not reached the stored profiles: ${failure.reason}. Visitors get it; simplify it if this lasts.`;
  }

  /** Starts the job unless it is running. It never rejects: what fails stays behind, for the next try. */
  start(): Promise<void> {
    this.running ??= this.catchUp()
      .catch((error) => {
        const reason = messageOf(error);
        if (!this.signal.aborted) this.deps.log.warn("Updating profiles' segments will be tried again", { reason });
      })
      .finally(() => {
        this.running = undefined;
      });
    return this.running;
  }

  /** Clients read as soon as a definition is saved, so wait for the job, on whichever node it runs, but not for long. */
  async settle(waitMs: number): Promise<void> {
    for (const deadline = performance.now() + waitMs; this.due().length > 0 && !this.signal.aborted; ) {
      const left = deadline - performance.now();
      if (left <= 0) return;
      await atMost(left, this.start());
      if (this.due().length > 0) await Bun.sleep(50);
    }
  }

  /** For results that change with no write to the profile: by the passing of time, or the loss of events. */
  async refresh(which: "timed" | "countingEvents", signal = this.signal): Promise<void> {
    const compiled = this.compiled();
    const classifiers = compiled.classifiers[which];
    const done = await this.sweepApart(classifiers, compiled, signal);
    // Those that failed count as behind, and so are tried again.
    for (const { key } of classifiers.filter((each) => !done.includes(each)))
      await this.appliedVersions.invalidate(key);
  }

  /** Starts over for every segment or every scoring plan, in the background. */
  async redo(kind: ClassifierKind): Promise<void> {
    const { appliedVersions } = this;
    for (const classifier of this.compiled().classifiers.all) {
      if (classifier.kind === kind) await appliedVersions.invalidate(classifier.key);
    }
    void this.start();
  }

  async stopped(): Promise<void> {
    await this.running;
  }

  /** Those that are behind, without any that has just failed by itself. */
  private due(): Classifier[] {
    const isWaiting = ({ key }: Classifier): boolean =>
      Boolean(this.problemWith(key)) && (this.failures.get(key)?.retryAt ?? 0) > this.clock();
    return this.appliedVersions.behind(this.compiled()).filter((classifier) => !isWaiting(classifier));
  }

  private async catchUp(): Promise<void> {
    for (let leased = true; leased && !this.signal.aborted && this.due().length > 0; ) {
      leased = await withLease(this.store.cluster, APPLIED_VERSIONS, this.signal, (signal) =>
        this.sweepWhatIsBehind(signal),
      );
    }
  }

  private async sweepWhatIsBehind(signal: AbortSignal): Promise<void> {
    const [compiled, due] = [this.compiled(), this.due()];
    // A visit that began under the old definitions could otherwise write its result after the sweep has passed.
    await this.deps.transactions.drain();
    let done = await this.sweepApart(due, compiled, signal);
    if ((await this.store.cluster.nodes()).length > 1) {
      await Bun.sleep(SPREAD_MS);
      done = await this.sweepApart(done, compiled, signal);
    }
    signal.throwIfAborted();
    await Promise.all(done.map(({ key }) => this.appliedVersions.record(key, compiled.fingerprint(key))));
  }

  /** Gives those that reached every profile. If they fail together they are tried apart, so that one holds up no other. */
  private async sweepApart(
    classifiers: readonly Classifier[],
    compiled: CompiledSegments,
    signal: AbortSignal,
  ): Promise<Classifier[]> {
    try {
      await this.sweep(classifiers, compiled, signal);
      for (const { key } of classifiers) this.failures.delete(key);
      return [...classifiers];
    } catch (error) {
      const [only, another] = classifiers;
      if (signal.aborted || error instanceof Unreachable || !only) throw error;
      if (another)
        return (await Array.fromAsync(classifiers, (each) => this.sweepApart([each], compiled, signal))).flat();
      const [key, reason] = [only.key, messageOf(error)];
      this.deps.log.warn("Updating profiles' segments will be tried again", { key, reason });
      this.failures.set(key, { fingerprint: compiled.fingerprint(key), reason, retryAt: this.clock() + RETRY_MS });
      return [];
    }
  }

  /** Gives the profiles that are left to do, or undefined if any may be. */
  private async sweepInBulk(
    [segment, another]: readonly Classifier[],
    compiled: CompiledSegments,
    signal: AbortSignal,
  ): Promise<string[] | undefined> {
    const { deps, store, clock } = this;
    const number = ++this.sweeps;
    if (segment?.kind !== "segment" || another || !compiled.classifiers.affectsNoOther(segment)) return undefined;
    if (hearsOfMembership(deps, segment.id, this.options.raiseProfileUpdated)) return undefined;
    // A later sweep may follow a purge, which changes who belongs without any commit.
    const isCurrent = (): boolean => this.compiled() === compiled && this.sweeps === number;
    return updateInBulk(segment, { deps, store, clock, signal, isCurrent });
  }

  private async sweep(
    classifiers: readonly Classifier[],
    compiled: CompiledSegments,
    signal: AbortSignal,
  ): Promise<void> {
    if (classifiers.length === 0) return;
    const left = await this.sweepInBulk(classifiers, compiled, signal);
    const { searches, transactions } = this.deps;
    const where = classifiers.length > MOST_IN_ONE_QUERY ? ALWAYS : anyOf(...classifiers.map((each) => each.outdated));
    const keys = classifiers.map(({ key }) => key);
    const updateSegments = (id: string): Promise<void> =>
      transactions.run(async (work) => {
        const profile = await work.profile(id);
        if (!profile) return;
        const context = new ProfileContext(this.deps, work, profile);
        context.segmentUpdater.expectKeys(keys);
        await context.updateSegments();
        if (context.changes && this.options.raiseProfileUpdated) await announce(context, "profileUpdated");
        await context.saveProfile(Number.POSITIVE_INFINITY);
      });
    await eachId(
      left ? [left] : searches.scanIds({ kind: "profile", where, now: this.clock() }),
      updateSegments,
      signal,
    );
  }
}

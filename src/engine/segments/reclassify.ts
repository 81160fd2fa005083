import { ALWAYS, anyOf } from "../../conditions/predicate.ts";
import { messageOf } from "../../model/errors.ts";
import type { Clock } from "../../model/time.ts";
import type { Cluster } from "../../store/store.ts";
import { announce } from "../rules/dispatch.ts";
import type { Surroundings } from "../surroundings.ts";
import { Encounter } from "../visit/encounter.ts";
import { eachId } from "../work/each-id.ts";
import { atMost } from "../work/effects.ts";
import { withLease } from "../work/lease.ts";
import type { Classifier, ClassifierKind } from "./classifier.ts";
import { LEDGER } from "./ledger.ts";

/** Other nodes learn of a definition within two seconds, and until then write profiles by the old one. */
const SPREAD_MS = 2500;
/** Past this many, reading every profile is cheaper than asking the store which are out of place. */
const MOST_IN_ONE_QUERY = 40;

/** Brings stored profiles into line with segments and plans, in the background, each profile in its turn. */
export class Reclassification {
  private running: Promise<void> | undefined;

  constructor(
    private readonly surroundings: Surroundings,
    private readonly cluster: Cluster,
    private readonly clock: Clock,
    private readonly signal: AbortSignal,
    private readonly options: { raiseProfileUpdated: boolean },
  ) {}

  /** The keys of the segments and plans that have yet to reach every profile. */
  behind(): string[] {
    const { ledger, programs } = this.surroundings;
    return ledger.behind(programs.current()).map(({ key }) => key);
  }

  /** Starts the job unless it is running. It never rejects: what fails stays in the ledger for the next try. */
  start(): Promise<void> {
    this.running ??= this.catchUp()
      .catch((error) => {
        const reason = messageOf(error);
        if (!this.signal.aborted)
          this.surroundings.log.warn("Updating profiles' segments will be tried again", { reason });
      })
      .finally(() => {
        this.running = undefined;
      });
    return this.running;
  }

  /** Clients read as soon as a definition is saved, so wait for the job, on whichever node it runs, but not for long. */
  async settle(waitMs: number): Promise<void> {
    for (const deadline = performance.now() + waitMs; this.behind().length > 0 && !this.signal.aborted; ) {
      const left = deadline - performance.now();
      if (left <= 0) return;
      await atMost(left, this.start());
      if (this.behind().length > 0) await Bun.sleep(50);
    }
  }

  /** For results that change with no write to the profile: by the passing of time, or the loss of events. */
  async refresh(which: "timed" | "countingEvents"): Promise<void> {
    await this.sweep(this.surroundings.programs.current().classifiers[which]);
  }

  /** Starts over for every segment or every plan, in the background. */
  async redo(kind: ClassifierKind): Promise<void> {
    const { ledger, programs } = this.surroundings;
    for (const classifier of programs.current().classifiers.all) {
      if (classifier.kind === kind) await ledger.invalidate(classifier.key);
    }
    void this.start();
  }

  async stopped(): Promise<void> {
    await this.running;
  }

  private async catchUp(): Promise<void> {
    for (let leased = true; leased && !this.signal.aborted && this.behind().length > 0; ) {
      leased = await withLease(this.cluster, LEDGER, () => this.sweepWhatIsBehind());
    }
  }

  private async sweepWhatIsBehind(): Promise<void> {
    const { ledger, programs, transactions } = this.surroundings;
    const program = programs.current();
    const behind = ledger.behind(program);
    // A visit that began under the old definitions could otherwise write its result after the sweep has passed.
    await transactions.drain();
    await this.sweep(behind);
    if ((await this.cluster.nodes()).length > 1) {
      await Bun.sleep(SPREAD_MS);
      await this.sweep(behind);
    }
    await Promise.all(behind.map(({ key }) => ledger.record(key, program.fingerprint(key))));
  }

  private async sweep(classifiers: readonly Classifier[]): Promise<void> {
    if (classifiers.length === 0) return;
    const { searches, transactions } = this.surroundings;
    const where =
      classifiers.length > MOST_IN_ONE_QUERY ? ALWAYS : anyOf(...classifiers.map((each) => each.outOfPlace));
    const place = (id: string): Promise<void> =>
      transactions.run(async (work) => {
        const profile = await work.profile(id);
        if (!profile) return;
        const encounter = new Encounter(this.surroundings, work, profile);
        encounter.placement.expectCurrent(classifiers);
        if ((await encounter.place()) && this.options.raiseProfileUpdated) await announce(encounter, "profileUpdated");
        await encounter.saveProfile(Number.POSITIVE_INFINITY);
      });
    await eachId(searches.scanIds({ kind: "profile", where, now: this.clock() }), place, this.signal);
  }
}

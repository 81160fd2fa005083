import type { Changes } from "../../actions/action.ts";
import type { Clock } from "../../model/time.ts";
import { type Outpost, Unreachable } from "../../store/outage.ts";
import type { Surroundings } from "../surroundings.ts";
import type { ContextAnswer } from "../visit/answer.ts";
import type { Questions, Visit } from "../visit/request.ts";
import { Visits } from "../visit/visits.ts";
import { rehearsal } from "./rehearsal.ts";
import { writeVisit } from "./spooled-visit.ts";

interface Ways<T> {
  store(): Promise<T>;
  /** The visit as the spool keeps it. */
  write(): string;
  rehearse(ticket: string): Promise<T>;
}

/** Visits that are answered whether or not the store can be reached. */
export class EdgeVisits extends Visits {
  private readonly rehearsed: Visits;

  constructor(
    surroundings: Surroundings,
    private readonly outpost: Outpost,
    private readonly clock: Clock,
  ) {
    super(surroundings);
    this.rehearsed = new Visits(rehearsal(surroundings, outpost.provisional, clock));
  }

  override context(visit: Visit, questions: Questions | undefined): Promise<ContextAnswer> {
    return this.serve(visit, {
      store: () => super.context(visit, questions),
      write: () => writeVisit("context", visit, questions),
      rehearse: async (ticket) => {
        const answer = await this.rehearsed.context(visit, questions);
        const isAnothers = answer.profileId !== (visit.profileId ?? ticket);
        if (isAnothers) await this.outpost.spool.reassign(ticket, answer.profileId);
        return answer;
      },
    });
  }

  override collect(visit: Visit): Promise<Changes> {
    return this.serve(visit, {
      store: () => super.collect(visit),
      write: () => writeVisit("collect", visit),
      rehearse: () => this.rehearsed.collect(visit),
    });
  }

  override preview(...asked: Parameters<Visits["preview"]>): Promise<ContextAnswer> {
    return this.outpost.isConnected() ? super.preview(...asked) : this.rehearsed.preview(...asked);
  }

  private async serve<T>(visit: Visit, { store, write, rehearse }: Ways<T>): Promise<T> {
    const { spool } = this.outpost;
    const { profileId, sessionId } = visit;
    const [ticket, arrival] = [crypto.randomUUID(), this.clock()];
    visit.ticket = { id: ticket };
    // No visit overtakes an earlier one of the same visitor.
    if (this.outpost.isConnected() && !spool.holdsAny(profileId, sessionId)) {
      try {
        return await store();
      } catch (error) {
        if (!(error instanceof Unreachable)) throw error;
      }
    }
    // Nothing may be awaited before this: a commit in doubt that turns out stored must find its visit on the spool.
    await spool.add({ ticket, arrival, profileId: profileId ?? ticket, sessionId: sessionId ?? null, text: write() });
    try {
      return await rehearse(ticket);
    } catch (error) {
      await spool.remove(ticket);
      throw error;
    }
  }
}

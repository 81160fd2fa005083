import { identifierKey } from "../../model/ids.ts";
import type { Clock } from "../../model/time.ts";
import { type OfflineSupport, Unreachable } from "../../store/offline.ts";
import type { EngineDeps } from "../contexts/profile-context.ts";
import type { ContextAnswer } from "../visits/answer.ts";
import { dryRunDeps } from "../visits/dry-run.ts";
import type { Questions, Visit } from "../visits/request.ts";
import type { Collected } from "../visits/visits.ts";
import { Visits } from "../visits/visits.ts";
import { writeVisit } from "./spooled-visit.ts";

interface Handlers<T> {
  store(): Promise<T>;
  /** The visit as the spool keeps it. */
  write(): string;
  dryRun(): Promise<T>;
}

/** Visits that are answered whether or not the store can be reached. */
export class SpoolingVisits extends Visits {
  private readonly dryRuns: Visits;

  constructor(
    deps: EngineDeps,
    private readonly offline: OfflineSupport,
    private readonly clock: Clock,
  ) {
    super(deps);
    this.dryRuns = new Visits(dryRunDeps(deps, offline.provisional, clock));
  }

  override context(visit: Visit, questions: Questions | undefined): Promise<ContextAnswer> {
    return this.serve(visit, {
      store: () => super.context(visit, questions),
      write: () => writeVisit("context", visit, questions),
      dryRun: () => this.dryRuns.context(visit, questions),
    });
  }

  override collect(visit: Visit): Promise<Collected> {
    return this.serve(visit, {
      store: () => super.collect(visit),
      write: () => writeVisit("collect", visit),
      dryRun: () => this.dryRuns.collect(visit),
    });
  }

  override preview(...asked: Parameters<Visits["preview"]>): Promise<ContextAnswer> {
    return this.offline.isConnected() ? super.preview(...asked) : this.dryRuns.preview(...asked);
  }

  private async serve<T extends { profileId: string }>(
    visit: Visit,
    { store, write, dryRun }: Handlers<T>,
  ): Promise<T> {
    const { spool } = this.offline;
    const { profileId } = visit;
    const sessionId = visit.sessionId ?? loginOf(visit);
    const [ticket, arrival] = [crypto.randomUUID(), this.clock()];
    visit.ticket = { id: ticket };
    // No visit overtakes an earlier one of the same visitor.
    if (this.offline.isConnected() && !spool.holdsAny(profileId, sessionId)) {
      try {
        return await store();
      } catch (error) {
        if (!(error instanceof Unreachable)) throw error;
      }
    }
    // Nothing may be awaited before this: a commit in doubt that turns out stored must find its visit on the spool.
    await spool.add({ ticket, arrival, profileId: profileId ?? ticket, sessionId: sessionId ?? null, text: write() });
    try {
      const answer = await dryRun();
      const isAnothers = answer.profileId !== (profileId ?? ticket) && !answer.profileId.startsWith("temp_");
      if (isAnothers) await spool.reassign(ticket, answer.profileId);
      return answer;
    } catch (error) {
      await spool.remove(ticket);
      throw error;
    }
  }
}

/** It keeps a back end's messages in order, which have no session and need name no profile. */
function loginOf({ login }: Visit): string | undefined {
  const key = identifierKey(login?.identifier);
  return key && `login ${key}`;
}

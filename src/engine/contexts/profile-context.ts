import type { ActionContext, Changes, Client, MergeRequest } from "../../actions/action-context.ts";
import {
  INTERNAL_CHANGED,
  NO_CHANGE,
  PROFILE_CHANGED,
  profileChangedIf,
  SESSION_CHANGED,
} from "../../actions/action-context.ts";
import type { Facts } from "../../conditions/closure.ts";
import { readPoint } from "../../conditions/geo.ts";
import { timesQuery } from "../../conditions/history-query.ts";
import type { TalliedEvents } from "../../conditions/predicate.ts";
import type { Protocol } from "../../config/protocol.ts";
import type { DefinitionReader } from "../../model/definition-kinds.ts";
import type { Event, Profile, Session } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import { withSortedKeys } from "../../model/json.ts";
import { attachSession, browsesAnonymously, detachSession, withinCopyLimit } from "../../model/ownership.ts";
import { isoSecond } from "../../model/time.ts";
import type { Author, WorkBudget } from "../../model/work-budget.ts";
import type { Log } from "../../ops/log.ts";
import type { Counter } from "../../ops/metrics.ts";
import type { Searches } from "../../store/store.ts";
import type { Effects } from "../transactions/effects.ts";
import type { Transactions } from "../transactions/transactions.ts";
import type { UnitOfWork } from "../transactions/unit-of-work.ts";
import type { CompiledDefinitions, CompiledRule, FactReader, SegmentUpdater } from "./compiled-definitions.ts";
import type { EventFeed } from "./event-feed.ts";
import { isTooLarge, refuseGrowth, roughSizeOf } from "./profile-size.ts";
import type { RuleStatistics } from "./rule-statistics.ts";

/** What running rules for a profile draws on. */
export interface EngineDeps {
  readonly transactions: Transactions;
  readonly searches: Searches;
  readonly visitSearches: Searches;
  /** The store is out of reach, so an item that cannot be loaded may exist all the same. */
  readonly storeIsPartial?: boolean;
  readonly definitions: DefinitionReader;
  compiled(): CompiledDefinitions;
  readonly statistics: RuleStatistics;
  readonly eventFeed: EventFeed;
  readonly effects: Effects;
  readonly protocol: Protocol;
  readonly log: Log;
  readonly countFailure: Counter;
  readonly limits: { profileBytes: number; profilesInOneMerge: number; workPerRequest: number };
  /** Names the city of a session that has only coordinates. */
  completeLocation(sessionProperties: JsonObject): void;
  merge(
    context: ProfileContext,
    action: Pick<ActionContext, "event" | "raise">,
    request: MergeRequest,
  ): Promise<Changes>;
  savePersona(persona: Profile): Promise<unknown>;
  announceSegments(context: ProfileContext): Promise<Changes>;
  /** Throws if the outbox takes no more for a queue. */
  checkRoom(queue: string): void;
  onQueued(queue: string, bytes: number): void;
}

/** A profile, and perhaps its session, while rules run on them: in a visit, an admin's write or a background job. */
export class ProfileContext implements FactReader {
  readonly compiled: CompiledDefinitions;
  /** Whom it began with, before any merge. */
  readonly firstProfileId: string;
  segmentUpdater: SegmentUpdater;
  /** What has to be saved. */
  changes: Changes = NO_CHANGE;
  /** What rules have raised so far. Other profiles that the same request changes share it. */
  raised = { events: 0, bytes: 0, wasCutShort: false };
  incomingEventId: string | undefined;
  /** How often each rule that names no event type has matched a raised event, since the last incoming one. */
  runsOnRaised: Map<CompiledRule, number> | undefined;

  /** Whether a rule has acted since the segments were last worked out. */
  hasActed = false;
  /** The segments as rules last heard of them. Undefined where no rule listens. */
  announcedSegments: readonly string[] | undefined;
  private coordinates: number | undefined;
  private savedSize: number | undefined;

  constructor(
    readonly deps: EngineDeps,
    readonly work: UnitOfWork,
    public profile: Profile,
    readonly session?: Session | undefined,
    readonly client?: Client | undefined,
  ) {
    this.compiled = deps.compiled();
    this.firstProfileId = profile.itemId;
    this.segmentUpdater = this.compiled.segmentUpdaterFor(profile);
    this.announcedSegments = this.compiled.rules.hearsOfSegments ? [...profile.segments] : undefined;
    this.trustLocation();
  }

  facts(event?: Event): Facts {
    const { profile, session, work } = this;
    return { profile, session, event, now: work.now, countEvents: this.countEvents };
  }

  loadHistories(events: readonly TalliedEvents[], author?: Author): Promise<void> | undefined {
    return events.length > 0 ? this.work.eventCounts.load(this.profile, events.map(timesQuery), author) : undefined;
  }

  get budget(): WorkBudget {
    return this.work.budget;
  }

  /** Works out the segments and scores that may have changed. It seldom has to wait. */
  updateSegments(): Changes | Promise<Changes> {
    this.hasActed = false;
    const updating = this.segmentUpdater.update(this);
    return updating instanceof Promise
      ? updating.then((changed) => this.noteUpdate(changed))
      : this.noteUpdate(updating);
  }

  /** Goes on with another profile, which takes the session over. The caller has dealt with the present one. */
  become(profile: Profile): void {
    if (this.announcedSegments && profile !== this.profile) this.announcedSegments = [...profile.segments];
    this.profile = profile;
    this.work.eventCounts.forget();
    this.segmentUpdater = this.compiled.segmentUpdaterFor(profile);
    this.segmentUpdater.expectAll();
    this.changes |= PROFILE_CHANGED | SESSION_CHANGED;
    this.copyProfileToSession();
  }

  copyProfileToSession(): void {
    const { session, profile, compiled } = this;
    if (!session) return;
    const hadOwner = session.profileId ?? null;
    if (!browsesAnonymously(profile)) attachSession(session, profile, compiled.propertyTypes.personal);
    else if (hadOwner || !session.profile) detachSession(session, profile, compiled.propertyTypes.personal);
    if ((session.profileId ?? null) !== hadOwner) this.changes |= SESSION_CHANGED;
  }

  /** Coordinates that change after this get their city named when the session is saved. */
  trustLocation(): void {
    this.coordinates = coordinatesOf(this.session);
  }

  /**
   * Hands the profile to the work, if it changed, with its segments and scores right whatever the rules did. The
   * server's own jobs pass no limit, so that one profile which is too large already cannot stop a job.
   */
  async saveProfile(limit = this.deps.limits.profileBytes): Promise<void> {
    if (!(this.changes & (PROFILE_CHANGED | INTERNAL_CHANGED))) return;
    this.profile.systemProperties.lastUpdated = isoSecond(this.work.now);
    const updating = this.updateSegments();
    if (updating instanceof Promise) await updating;
    if (this.announcedSegments) await this.deps.announceSegments(this);
    const { profile, work } = this;
    const size = roughSizeOf(profile);
    this.savedSize = size;
    // Measuring, copying and writing a large profile each take a while.
    work.budget.charge(0, size >> 1);
    if (work.budget.isPauseDue) await work.budget.pause();
    if (isTooLarge(profile, limit, size)) refuseGrowth(profile, await work.stored("profile", profile.itemId), limit);
    // The runtime keeps a hidden class for each order of keys, and each visitor's browsing would give its own. An order
    // that an administrator or a file chose is left until the first visit.
    if (this.client) profile.properties = withSortedKeys(profile.properties);
    work.saveProfile(profile);
  }

  async save(): Promise<void> {
    this.savedSize = undefined;
    await this.saveProfile();
    const { session } = this;
    if (!session || !(this.changes & SESSION_CHANGED)) return;
    this.copyProfileToSession();
    if (coordinatesOf(session) !== this.coordinates) this.deps.completeLocation(session.properties);
    const limit = this.deps.limits.profileBytes;
    if (isTooLarge(session, limit)) refuseGrowth(session, await this.work.stored("session", session.itemId), limit);
    const copy = session.profile && withinCopyLimit(session.profile, session.profileId ? this.savedSize : undefined);
    if (copy !== session.profile) await this.budget.pause();
    session.profile = copy;
    this.work.saveSession(session);
  }

  private readonly countEvents = (events: TalliedEvents, first: number, last: number): number =>
    this.work.eventCounts.count(this.profile, timesQuery(events), first, last);

  private noteUpdate(changed: boolean): Changes {
    this.changes |= profileChangedIf(changed);
    return profileChangedIf(changed);
  }
}

/** One number that differs when the point does. */
function coordinatesOf(session: Session | undefined): number | undefined {
  const point = readPoint(session?.properties.location);
  return point && point.lat * 1000 + point.lon;
}

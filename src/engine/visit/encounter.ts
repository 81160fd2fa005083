import {
  type Changes,
  type Client,
  INTERNAL_CHANGED,
  NO_CHANGE,
  PROFILE_CHANGED,
  SESSION_CHANGED,
} from "../../actions/action.ts";
import type { Facts } from "../../conditions/closure.ts";
import { readPoint } from "../../conditions/geo.ts";
import type { Predicate } from "../../conditions/predicate.ts";
import type { Event, Profile, Session } from "../../model/items.ts";
import { withSortedKeys } from "../../model/json.ts";
import { isoSecond } from "../../model/time.ts";
import { attachSession, browsesAnonymously, detachSession } from "../profiles/ownership.ts";
import { checkSize } from "../profiles/profile-size.ts";
import type { Program } from "../program.ts";
import type { Classifier } from "../segments/classifier.ts";
import { Placement } from "../segments/placement.ts";
import type { Surroundings } from "../surroundings.ts";
import type { Work } from "../work/work.ts";

/** A profile, and perhaps its session, while rules run on them: in a visit, an admin's write or a background job. */
export class Encounter {
  readonly program: Program;
  /** Whom it began with, before any merge. */
  readonly firstProfileId: string;
  placement: Placement;
  /** What has to be saved. */
  changes: Changes = NO_CHANGE;
  /** How many events rules have raised for the incoming one. */
  raised = 0;
  cutShort = false;
  private histories: Map<Predicate, readonly number[]> | undefined;
  private coordinates: number | undefined;

  constructor(
    readonly surroundings: Surroundings,
    readonly work: Work,
    public profile: Profile,
    readonly session?: Session | undefined,
    readonly client?: Client | undefined,
  ) {
    this.program = surroundings.programs.current();
    this.firstProfileId = profile.itemId;
    this.placement = this.startPlacement();
    this.trustLocation();
  }

  /** Conditions on past events read what `loadHistories` fetched. */
  facts(event?: Event): Facts {
    const { profile, session, work } = this;
    return { profile, session, event, now: work.now, eventTimes: this.eventTimes };
  }

  async loadHistories(filters: readonly Predicate[]): Promise<void> {
    this.histories ??= new Map();
    const { histories, work, profile } = this;
    await Promise.all(
      filters.map(async (events) => histories.set(events, await work.eventTimes(profile.itemId, events))),
    );
  }

  /** Works out the segments and scores that may have changed. It waits only where past events are counted. */
  place(): Changes | Promise<Changes> {
    const due = this.placement.takeDue();
    if (this.program.classifiers.countingEvents.length === 0) return this.apply(due);
    return this.loadHistories(due.flatMap(({ needs }) => needs.histories)).then(() => this.apply(due));
  }

  /** Goes on with another profile, which takes the session over. The caller has dealt with the present one. */
  become(profile: Profile): void {
    this.profile = profile;
    this.placement = this.startPlacement();
    this.placement.expectAll();
    this.changes |= PROFILE_CHANGED | SESSION_CHANGED;
    this.copyProfileToSession();
  }

  copyProfileToSession(): void {
    const { session, profile, program } = this;
    if (!session) return;
    const hadOwner = session.profileId ?? null;
    if (!browsesAnonymously(profile)) attachSession(session, profile, program.propertyTypes.personal);
    else if (hadOwner || !session.profile) detachSession(session, profile, program.propertyTypes.personal);
    if ((session.profileId ?? null) !== hadOwner) this.changes |= SESSION_CHANGED;
  }

  /** Coordinates that change after this get their city named when the session is saved. */
  trustLocation(): void {
    this.coordinates = coordinatesOf(this.session);
  }

  /**
   * Hands the profile to the work, if it changed, with its segments and scores right whatever the rules did. The
   * server's own upkeep passes no limit, so that one profile which is too large already cannot stop a job.
   */
  async saveProfile(limit = this.surroundings.limits.profileBytes): Promise<void> {
    if (!(this.changes & (PROFILE_CHANGED | INTERNAL_CHANGED))) return;
    const { profile, work } = this;
    profile.systemProperties.lastUpdated = isoSecond(work.now);
    const placing = this.place();
    if (placing instanceof Promise) await placing;
    checkSize(profile, limit);
    // The runtime keeps a hidden class for each order of keys, and each visitor's browsing would give its own. An order
    // that an administrator or a file chose is left until the first visit.
    if (this.client) profile.properties = withSortedKeys(profile.properties);
    work.saveProfile(profile);
  }

  async save(): Promise<void> {
    await this.saveProfile();
    const { session } = this;
    if (!session || !(this.changes & SESSION_CHANGED)) return;
    this.copyProfileToSession();
    if (coordinatesOf(session) !== this.coordinates) this.surroundings.completeLocation(session.properties);
    checkSize(session, this.surroundings.limits.profileBytes);
    this.work.saveSession(session);
  }

  private readonly eventTimes = (events: Predicate): readonly number[] => {
    const times = this.histories?.get(events);
    if (!times) throw new Error("past events were counted before they were loaded");
    return times;
  };

  private startPlacement(): Placement {
    const placement = new Placement(this.program.classifiers, this.profile);
    placement.expect(this.program.classifiers.timed);
    placement.expect(this.surroundings.ledger.affected(this.program));
    return placement;
  }

  private apply(due: readonly Classifier[]): Changes {
    if (due.length === 0) return NO_CHANGE;
    const facts = this.facts();
    facts.session = undefined;
    let changes = NO_CHANGE;
    for (const classifier of due) if (classifier.apply(this.profile, facts)) changes = PROFILE_CHANGED;
    this.changes |= changes;
    return changes;
  }
}

/** One number that differs when the point does. */
function coordinatesOf(session: Session | undefined): number | undefined {
  const point = readPoint(session?.properties.location);
  return point && point.lat * 1000 + point.lon;
}

import {
  type Changes,
  type Client,
  type MergeRequest,
  type Occasion,
  PROFILE_CHANGED,
  type RaisedEvent,
} from "../../actions/action.ts";
import { allOf, compare } from "../../conditions/predicate.ts";
import { resolve } from "../../conditions/resolve.ts";
import type { Condition } from "../../model/definitions.ts";
import { InvalidInput, messageOf } from "../../model/errors.ts";
import type { Event, Profile, Session } from "../../model/items.ts";
import { copyJson } from "../../model/json.ts";
import type { PropertyTypes } from "../../model/property-type.ts";
import { loadMaster } from "../profiles/find-master.ts";
import { mergeOnIdentifier } from "../profiles/merge.ts";
import { Encounter } from "../visit/encounter.ts";
import { newEvent } from "../visit/new-event.ts";

type Raise = (event: Event, encounter: Encounter) => Promise<Changes>;

/** The engine's side of what an action is given, for one rule firing on one event. */
export class RuleOccasion implements Occasion {
  /** The type of the action now running. */
  action = "";

  constructor(
    readonly encounter: Encounter,
    readonly event: Event,
    private readonly ruleId: string,
    private readonly dispatch: Raise,
  ) {}

  get profile(): Profile {
    return this.encounter.profile;
  }

  get session(): Session | undefined {
    return this.encounter.session;
  }

  get client(): Client | undefined {
    return this.encounter.client;
  }

  get now(): number {
    return this.encounter.work.now;
  }

  get propertyTypes(): PropertyTypes {
    return this.encounter.program.propertyTypes;
  }

  afterCommit(effect: () => unknown): void {
    const { action, encounter } = this;
    const start = (): void =>
      encounter.surroundings.effects.start(effect, (error) => this.reportFailure(action, error));
    encounter.work.afterCommit(start);
  }

  raise({ eventType, ...fields }: RaisedEvent): Promise<Changes> {
    const { event, encounter } = this;
    const source = fields.persistent ? copyJson(event) : event;
    return this.dispatch(newEvent(eventType, event.timeStamp, { ...fields, scope: event.scope, source }), encounter);
  }

  placeInSegments(): Changes | Promise<Changes> {
    return this.encounter.place();
  }

  trustLocation(): void {
    this.encounter.trustLocation();
  }

  merge(request: MergeRequest): Promise<Changes> {
    return mergeOnIdentifier(this.encounter, this.event, request, (event) => this.raise(event));
  }

  async changeOther(kind: "profile" | "persona", id: string, change: (target: Profile) => boolean): Promise<void> {
    const { surroundings, work } = this.encounter;
    if (kind === "persona") {
      const persona = copyJson(surroundings.definitions.get("persona", id));
      if (persona && change(persona)) this.afterCommit(() => surroundings.savePersona(persona));
      return;
    }
    const target = await loadMaster(id, work);
    if (!target) return;
    const other = new Encounter(surroundings, work, target);
    if (!change(target)) return;
    other.changes |= PROFILE_CHANGED;
    await this.dispatch(newEvent("profileUpdated", this.event.timeStamp, { target }), other);
    await other.save();
  }

  async countPastEvents(condition: Condition): Promise<number> {
    const { work, program, profile } = this.encounter;
    const counted = { ...condition, parameterValues: { ...condition.parameterValues, operator: "eventsOccurred" } };
    const past = resolve(counted, program.vocabulary, { origin: `rule ${this.ruleId}`, path: "pastEventCondition" });
    if (past.kind !== "pastEvents") throw new InvalidInput("must be a pastEventCondition", "pastEventCondition");
    const window = compare("event", ["timeStamp"], { is: "inRange", lower: past.from, upper: past.to });
    const times = await work.eventTimes(
      profile.itemId,
      past.from || past.to ? allOf(past.events, window) : past.events,
    );
    return times.length;
  }

  reportFailure(action: string, error: unknown): void {
    const { statistics, log, countFailure } = this.encounter.surroundings;
    const reason = messageOf(error);
    const isNews = statistics.failed(this.ruleId, action, reason, this.now);
    countFailure();
    log[isNews ? "warn" : "debug"]("An action failed", { rule: this.ruleId, action, reason });
  }
}

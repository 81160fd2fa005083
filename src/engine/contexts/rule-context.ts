import type { ActionContext, Changes, Client, MergeRequest, RaisedEvent } from "../../actions/action-context.ts";
import { INTERNAL_CHANGED, PROFILE_CHANGED } from "../../actions/action-context.ts";
import { compileCount } from "../../conditions/closure.ts";
import { resolve } from "../../conditions/resolve.ts";
import { historiesOf } from "../../conditions/time-window.ts";
import type { Condition } from "../../model/definitions.ts";
import { InvalidInput, messageOf } from "../../model/errors.ts";
import type { Event, Profile, Session } from "../../model/items.ts";
import { internalOf } from "../../model/items.ts";
import { copyJson } from "../../model/json.ts";
import { jsonBytes, roughSize } from "../../model/json-size.ts";
import { newEvent } from "../../model/new-event.ts";
import type { PropertyTypes } from "../../model/property-type.ts";
import { charge } from "../../model/work-budget.ts";
import { loadMaster } from "../transactions/find-master.ts";
import { ProfileContext } from "./profile-context.ts";

const STEPS_TO_RESOLVE = 500;
const STEPS_TO_ENQUEUE = 100;

type Raise = (event: Event, profileContext: ProfileContext) => Promise<Changes>;

/** The engine's side of what an action is given, for one rule firing on one event. */
export class RuleContext implements ActionContext {
  /** The type of the action now running. */
  action = "";

  constructor(
    readonly profileContext: ProfileContext,
    readonly event: Event,
    private readonly ruleId: string,
    private readonly dispatch: Raise,
  ) {}

  get profile(): Profile {
    return this.profileContext.profile;
  }

  get session(): Session | undefined {
    return this.profileContext.session;
  }

  get client(): Client | undefined {
    return this.profileContext.client;
  }

  get now(): number {
    return this.profileContext.work.now;
  }

  get propertyTypes(): PropertyTypes {
    return this.profileContext.compiled.propertyTypes;
  }

  afterCommit(effect: () => unknown): void {
    const { action, profileContext } = this;
    const start = (): void => profileContext.deps.effects.start(effect, (error) => this.reportFailure(action, error));
    profileContext.work.afterCommit(start);
  }

  enqueue(queue: string, body: string): Changes {
    const { deps, work, profile } = this.profileContext;
    deps.checkRoom(queue);
    work.budget.charge(STEPS_TO_ENQUEUE, body.length >> 3);
    const internal = internalOf(profile);
    internal.lastQueued = Math.max(work.now * 1000, (internal.lastQueued ?? 0) + 1);
    const id = `msg_${internal.lastQueued.toString(36).padStart(11, "0")}${crypto.randomUUID().slice(-12)}`;
    work.messages ??= [];
    work.messages.push({ id, queue, profileId: profile.itemId, body, since: work.now, due: 0, tries: 0 });
    work.afterCommit(() => deps.onQueued(queue, body.length));
    return INTERNAL_CHANGED;
  }

  raise({ eventType, ...fields }: RaisedEvent): Promise<Changes> {
    const { event, profileContext } = this;
    const source = fields.persistent ? copyJson(event) : event;
    const raised = newEvent(eventType, event.timeStamp, { ...fields, scope: event.scope, source });
    if (raised.persistent) profileContext.raised.bytes += jsonBytes(raised);
    return this.dispatch(raised, profileContext);
  }

  updateSegments(): Changes | Promise<Changes> {
    return this.profileContext.updateSegments();
  }

  trustLocation(): void {
    this.profileContext.trustLocation();
  }

  merge(request: MergeRequest): Promise<Changes> {
    return this.profileContext.deps.merge(this.profileContext, this, request);
  }

  async changeOther(kind: "profile" | "persona", id: string, change: (target: Profile) => boolean): Promise<void> {
    const { deps, work } = this.profileContext;
    if (kind === "persona") {
      const persona = copyJson(deps.definitions.get("persona", id));
      if (persona && change(persona)) this.afterCommit(() => deps.savePersona(persona));
      return;
    }
    const target = await loadMaster(id, work);
    if (!target) return;
    const other = new ProfileContext(deps, work, target);
    other.raised = this.profileContext.raised;
    if (!work.budget.run(() => change(target))) return;
    // Saving it goes through the whole profile.
    work.budget.charge(roughSize(target) >> 2);
    other.changes |= PROFILE_CHANGED;
    await this.dispatch(newEvent("profileUpdated", this.event.timeStamp, { target }), other);
    await other.save();
  }

  async countPastEvents(condition: Condition): Promise<number> {
    const { profileContext } = this;
    const { compiled, budget } = profileContext;
    const counted = { ...condition, parameterValues: { ...condition.parameterValues, operator: "eventsOccurred" } };
    const past = resolve(counted, compiled.registry, { origin: `rule ${this.ruleId}`, path: "pastEventCondition" });
    if (past.kind !== "pastEvents") throw new InvalidInput("must be a pastEventCondition", "pastEventCondition");
    charge(STEPS_TO_RESOLVE);
    await profileContext.loadHistories(historiesOf(past));
    return budget.run(() => compileCount(past)(profileContext.facts()));
  }

  reportFailure(action: string, error: unknown): void {
    const { statistics, log, countFailure } = this.profileContext.deps;
    const reason = messageOf(error);
    const isNews = statistics.failed(this.ruleId, action, reason, this.now);
    countFailure();
    log[isNews ? "warn" : "debug"]("An action failed", { rule: this.ruleId, action, reason });
  }
}

import * as z from "zod";
import type { Facts } from "../../conditions/closure.ts";
import { type Explanation, explain } from "../../conditions/explain.ts";
import type { TalliedEvents } from "../../conditions/predicate.ts";
import { concernsEvents } from "../../conditions/resolve.ts";
import type { DefinitionKind, DefinitionReader, Definitions, Rule } from "../../model/definition-kinds.ts";
import { type Condition, conditionSchema, objectOrEmpty } from "../../model/definitions.ts";
import { existing, InvalidInput } from "../../model/errors.ts";
import { profileSchema, sessionSchema } from "../../model/item-schemas.ts";
import type { Event, ItemKind, Items, Profile, Session } from "../../model/items.ts";
import { newEvent } from "../../model/new-event.ts";
import { jsonObject } from "../../model/schema.ts";
import { type Clock, isoInstant } from "../../model/time.ts";
import { WorkBudget } from "../../model/work-budget.ts";
import type { ScriptRefusal, Scripts } from "../../scripting/scripts.ts";
import type { ItemStore } from "../../store/item-store.ts";
import type { RuleTypeRegistry } from "../contexts/compiled-definitions.ts";
import { anyAudience, explainVariant } from "../experiences/explain-variant.ts";
import type { ShownVariant } from "../experiences/show.ts";
import type { Profiles } from "../profiles/profiles.ts";
import { compileRule } from "../rules/compile-rule.ts";
import { countStoredEvents } from "../transactions/event-counts.ts";

const id = z.string().nullish();

export const explainRequestSchema = z.object({
  condition: conditionSchema.nullish(),
  ruleId: id,
  segmentId: id,
  experienceId: id,
  profileId: id,
  profile: profileSchema.nullish(),
  sessionId: id,
  session: sessionSchema.nullish(),
  eventId: id,
  event: z
    .object({
      eventType: z.string(),
      scope: z.string().nullish(),
      source: jsonObject.nullish(),
      target: jsonObject.nullish(),
      properties: objectOrEmpty,
      flattenedProperties: jsonObject.optional(),
    })
    .nullish(),
});
type Request = z.infer<typeof explainRequestSchema>;

/** The condition's tree, at the top level. */
export type ExplainResult = Explanation & {
  /** Why the rule or segment would not apply even where its condition holds. */
  notes: string[];
  /** The expressions in a rule's actions that the script filters refuse. */
  refusedInActions: (ScriptRefusal & { source: string })[];
  /** For an experience, whose audiences are the `children`: what this person gets, if anything. */
  experience?: ShownVariant | null;
};

/** Shows why a condition, a rule or a segment holds or fails for a visitor. It changes nothing. */
export class Explainer {
  constructor(
    private readonly store: ItemStore,
    private readonly profiles: Pick<Profiles, "master">,
    private readonly definitions: DefinitionReader,
    private readonly registry: () => RuleTypeRegistry,
    private readonly clock: Clock,
  ) {}

  async explain(request: Request): Promise<ExplainResult> {
    const now = this.clock();
    const { profile, session, event } = await this.subjects(request, isoInstant(now));
    const named = <K extends DefinitionKind>(kind: K, itemId: string | null | undefined): Definitions[K] | undefined =>
      itemId ? existing(this.definitions.get(kind, itemId), kind, itemId) : undefined;
    const rule = named("rule", request.ruleId);
    const segment = named("segment", request.segmentId);
    const experience = named("experience", request.experienceId);
    const definition = rule ?? segment ?? experience;
    const { condition } = rule ?? segment ?? { condition: experience ? anyAudience(experience) : request.condition };
    if (!condition)
      throw new InvalidInput(
        definition ? "it has no condition" : "give a condition, a ruleId, a segmentId or an experienceId",
      );

    const origin = definition ? `${definition.itemType} ${definition.itemId}` : "an explanation";
    const loadEvents = (events: readonly TalliedEvents[]): Promise<Facts["countEvents"]> =>
      countStoredEvents(this.store, profile, events, now, new WorkBudget());
    const options = { origin, path: "condition", subject: segment && !rule ? ("profile" as const) : undefined };
    const tree = await explain(condition, this.registry(), { profile, session, event, now, loadEvents }, options);
    const notes = definition?.metadata.enabled === false ? [`The ${definition.itemType} is disabled.`] : [];
    if (experience && definition === experience) {
      const { shown, why } = explainVariant(
        experience,
        tree.children.findIndex(({ result }) => result),
        profile,
      );
      return { ...tree, notes: [...notes, ...why], refusedInActions: [], experience: shown };
    }
    if (rule) notes.push(...this.notesOn(rule, condition, event));
    return { ...tree, notes, refusedInActions: rule ? this.refusedIn(rule) : [] };
  }

  private async subjects(
    request: Request,
    timeStamp: string,
  ): Promise<{ profile: Profile; session?: Session; event?: Event }> {
    const event =
      (await this.stored("event", request.eventId)) ??
      (request.event ? newEvent(request.event.eventType, timeStamp, request.event) : undefined);
    const givenSession = request.session && {
      ...request.session,
      itemId: request.session.itemId ?? "",
      itemType: "session" as const,
      timeStamp: request.session.timeStamp ?? timeStamp,
    };
    const session = (await this.stored("session", request.sessionId)) ?? givenSession ?? undefined;
    const profileId = request.profileId ?? session?.profileId ?? event?.profileId;
    const profile = request.profile
      ? { ...request.profile, itemId: request.profile.itemId ?? "" }
      : profileId && existing(await this.profiles.master(profileId), "profile", profileId);
    if (!profile) throw new InvalidInput("give a profileId or a profile");
    return { profile, session, event };
  }

  private async stored<K extends ItemKind>(kind: K, itemId: string | null | undefined): Promise<Items[K] | undefined> {
    return itemId ? existing(await this.store.load(kind, itemId), kind, itemId) : undefined;
  }

  private notesOn({ itemId, metadata: { scope } }: Rule, condition: Condition, event: Event | undefined): string[] {
    const options = { origin: `rule ${itemId}`, path: "condition" };
    if (!concernsEvents(condition, this.registry(), options)) return ["The rule names no event, so it never runs."];
    if (!event) return ["No event was given, so conditions on the event fail."];
    if (scope === "systemscope" || scope === event.scope) return [];
    return [`The rule sees only events of the scope ${JSON.stringify(scope)}.`];
  }

  /** Compiling the actions is the one sure way to find every expression in them. */
  private refusedIn(rule: Rule): ExplainResult["refusedInActions"] {
    const registry = this.registry();
    const refused: ExplainResult["refusedInActions"] = [];
    const scripts: Scripts = {
      property: (name, root, origin) => registry.scripts.property(name, root, origin),
      mvel(source, origin) {
        const script = registry.scripts.mvel(source, origin);
        const refusal = script.refusal();
        if (refusal) refused.push({ source, ...refusal });
        return script;
      },
    };
    compileRule({ ...rule, condition: null }, { ...registry, scripts });
    return refused;
  }
}

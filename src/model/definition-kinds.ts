import * as z from "zod";
import {
  actionSchema,
  actionTypeSchema,
  conditionSchema,
  conditionTypeSchema,
  flag,
  listOf,
  type Metadata,
  metadataSchema,
  wholeNumber,
} from "./definitions.ts";
import { experienceSchema } from "./experience.ts";
import { itemIdSchema, profileSchema, sessionSchema } from "./item-schemas.ts";
import type { Profile, Session } from "./items.ts";
import { isObject } from "./json.ts";
import { propertyTypeSchema } from "./property-type.ts";
import { numberSchema } from "./schema.ts";
import { instantSchema } from "./time.ts";
import { webhookSchema } from "./webhook.ts";

type Identified<T> = T & { itemId: string; itemType: string };

function definition<T extends { metadata: Metadata }>(
  itemType: string,
  schema: z.ZodType<T>,
): z.ZodType<Identified<T>> {
  return schema.transform((fields) => ({ itemId: fields.metadata.id, itemType, ...fields }));
}

const metadata = metadataSchema;
const condition = conditionSchema.nullish();
const text = z.string().nullish();
const priced = { cost: numberSchema.nullish(), currency: text, timezone: text };

const ruleSchema = z.object({
  metadata: metadata.transform((fields): Metadata => ({ ...fields, scope: fields.scope ?? "systemscope" })),
  condition,
  actions: listOf(actionSchema),
  linkedItems: z.array(z.string()).nullish(),
  raiseEventOnlyOnceForProfile: flag(false),
  raiseEventOnlyOnceForSession: flag(false),
  raiseEventOnlyOnce: flag(false),
  priority: wholeNumber(0),
});

const scoringSchema = z
  .object({ metadata, elements: z.array(z.object({ condition: conditionSchema, value: wholeNumber(0) })).nullish() })
  .refine((scoring) => scoring.elements || !scoring.metadata.enabled, {
    path: ["elements"],
    error: "an enabled scoring plan needs them",
  })
  .transform((scoring) => ({ ...scoring, elements: scoring.elements ?? [] }));

const campaignSchema = z.object({
  metadata,
  startDate: instantSchema.nullish(),
  endDate: instantSchema.nullish(),
  entryCondition: condition,
  primaryGoal: text,
  ...priced,
});

/** A scope needs only its `itemId`. */
function withMetadata(input: unknown): unknown {
  return isObject(input) && input.itemId && !input.metadata ? { ...input, metadata: { id: input.itemId } } : input;
}

const schemas = {
  rule: definition("rule", ruleSchema),
  segment: definition("segment", z.object({ metadata, condition })),
  scoring: definition("scoring", scoringSchema),
  goal: definition("goal", z.object({ metadata, startEvent: condition, targetEvent: condition, campaignId: text })),
  campaign: definition("campaign", campaignSchema),
  experience: definition("experience", experienceSchema),
  webhook: definition("webhook", webhookSchema),
  campaignevent: definition(
    "campaignevent",
    z.object({ metadata, eventDate: instantSchema.nullish(), campaignId: text, ...priced }),
  ),
  userList: definition("userList", z.object({ metadata })),
  scope: z.preprocess(withMetadata, definition("scope", z.object({ metadata }))),
  jsonSchema: z.object({
    itemId: itemIdSchema,
    itemType: z.literal("jsonSchema").default("jsonSchema"),
    /** JSON text, as it was saved. */
    schema: z.string(),
    timeStamp: instantSchema.nullish(),
  }),
  propertyType: definition("propertyType", propertyTypeSchema),
  conditionType: definition("conditionType", conditionTypeSchema),
  actionType: definition("actionType", actionTypeSchema),
  persona: profileSchema
    .extend({ itemId: itemIdSchema })
    .transform((persona): Profile => ({ ...persona, itemType: "persona" })),
  personaSession: sessionSchema
    .extend({ itemId: itemIdSchema, timeStamp: instantSchema })
    .transform((session): Session => ({ ...session, itemType: "personaSession" })),
};

export type DefinitionKind = keyof typeof schemas;
export type Definitions = { [K in DefinitionKind]: z.output<(typeof schemas)[K]> };

/** Each takes a definition as it is posted or as it is stored, and gives it with its id and defaults filled in. */
export const definitionSchemas: { [K in DefinitionKind]: z.ZodType<Definitions[K]> } = schemas;

export function isDefinitionKind(name: string): name is DefinitionKind {
  return Object.hasOwn(schemas, name);
}
export const DEFINITION_KINDS: DefinitionKind[] = Object.keys(schemas).filter(isDefinitionKind);

export type Rule = Definitions["rule"];
export type Segment = Definitions["segment"];
export type Scoring = Definitions["scoring"];
export type Goal = Definitions["goal"];
export type Experience = Definitions["experience"];
export type Webhook = Definitions["webhook"];
export type Campaign = Definitions["campaign"];

export interface DefinitionReader {
  /** Definitions are shared: copy one before changing it. */
  get<K extends DefinitionKind>(kind: K, id: string): Definitions[K] | undefined;
  list<K extends DefinitionKind>(kind: K): Definitions[K][];
}

/** The latest session comes first. */
export type PersonaWithSessions = { persona: Profile; sessions: Session[] };
export type ClassifierKind = "segment" | "scoring";

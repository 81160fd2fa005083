import * as z from "zod";
import { PERSONALIZATION_STRATEGIES } from "../../engine/visits/request.ts";
import { listOf } from "../../model/definitions.ts";
import { LONGEST_ID, SIMPLE_ID_RULE } from "../../model/ids.ts";
import { emptyListAsMap, flagSchema, jsonObject, numberSchema } from "../../model/schema.ts";

// What trackers send. Keys that are not listed are ignored, so that newer trackers work.

const id = z.string().nullish().describe(`A new one ${SIMPLE_ID_RULE}`);
const name = z.union([z.string(), z.number()]);
const names = z.array(z.string()).nullish();
const number = numberSchema.nullish();

export const messageIdSchema = name
  .transform(String)
  .pipe(z.string().max(LONGEST_ID))
  .nullish()
  .describe("What is sent again under the same one counts once");

const eventSchema = z.object({
  messageId: messageIdSchema,
  itemId: z.string().max(LONGEST_ID).nullish(),
  eventType: z.string().max(500).nullish(),
  scope: z.string().nullish(),
  source: jsonObject.nullish(),
  target: jsonObject.nullish(),
  properties: jsonObject.nullish(),
  flattenedProperties: jsonObject.nullish(),
  persistent: flagSchema.nullish(),
});
export type PostedEvent = z.infer<typeof eventSchema>;

const contentSchema = z.object({
  id: name.nullish(),
  filterid: name.nullish().describe("An older name for id"),
  filters: z
    .array(
      z.object({
        condition: z.unknown().optional(),
        properties: emptyListAsMap(z.object({ score: number })).nullish(),
      }),
    )
    .nullish(),
  properties: emptyListAsMap(
    z.object({ interests: z.string().nullish(), scoringPlans: z.string().nullish() }),
  ).nullish(),
});
export type PostedContent = z.infer<typeof contentSchema>;

const personalizationSchema = z.object({
  id: name,
  strategy: z.enum(PERSONALIZATION_STRATEGIES),
  strategyOptions: emptyListAsMap(
    z.object({
      fallback: name.nullish(),
      threshold: number,
      controlGroup: z.object({ percentage: number, storeInSession: flagSchema.nullish() }).nullish(),
    }),
  ).nullish(),
  contents: z.array(contentSchema).nullish(),
});
export type PostedPersonalization = z.infer<typeof personalizationSchema>;

export const contextRequestSchema = z.object({
  sessionId: id,
  profileId: id,
  source: jsonObject.nullish(),
  events: z.array(eventSchema).nullish(),
  requiredProfileProperties: names,
  requiredSessionProperties: names,
  identityToken: z.string().nullish().describe("An HS256 JWT, signed with the key of a peer that may send login"),
  experiences: z.array(z.string()).max(100).nullish(),
  requireSegments: flagSchema.nullish(),
  requireScores: flagSchema.nullish(),
  filters: z.array(contentSchema).nullish(),
  personalizations: z.array(personalizationSchema).nullish(),
  profileOverrides: z
    .object({
      properties: jsonObject.nullish(),
      segments: listOf(z.string()),
      scores: emptyListAsMap(z.record(z.string(), numberSchema)).nullish(),
    })
    .nullish(),
  sessionPropertiesOverrides: jsonObject.nullish(),
});
export type ContextRequest = z.infer<typeof contextRequestSchema>;

export const collectorRequestSchema = z.object({
  sessionId: id,
  profileId: id,
  events: z.array(eventSchema).describe("At least one"),
});

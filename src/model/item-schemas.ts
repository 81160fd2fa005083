import * as z from "zod";
import { consentSchema } from "./consent.ts";
import { listOf, objectOrEmpty, wholeNumber } from "./definitions.ts";
import { LONGEST_ID } from "./ids.ts";
import { emptyListAsMap, numberSchema } from "./schema.ts";
import { instantSchema } from "./time.ts";

// Items as administrators post them. What is left out is empty.

export const itemIdSchema = z.string().min(1).max(LONGEST_ID);

const mapOf = <T>(value: z.ZodType<T>): z.ZodType<Record<string, T>> =>
  emptyListAsMap(z.record(z.string(), value))
    .nullish()
    .transform((map) => map ?? {});

export const profileSchema = z.object({
  itemId: itemIdSchema.nullish(),
  itemType: z.enum(["profile", "persona"]).catch("profile"),
  scope: z.string().nullish(),
  properties: objectOrEmpty,
  systemProperties: objectOrEmpty,
  segments: listOf(z.string()),
  scores: mapOf(numberSchema),
  mergedWith: itemIdSchema.nullish(),
  consents: mapOf(consentSchema),
});
export type PostedProfile = z.infer<typeof profileSchema>;

const names = z
  .array(z.string())
  .nullable()
  .transform((list) => list ?? undefined)
  .optional();

export const sessionSchema = z.object({
  itemId: itemIdSchema.nullish(),
  scope: z.string().nullish(),
  profileId: itemIdSchema.nullish(),
  profile: profileSchema.nullish(),
  properties: objectOrEmpty,
  systemProperties: objectOrEmpty,
  timeStamp: instantSchema.nullish(),
  lastEventDate: instantSchema.nullish(),
  size: wholeNumber(0),
  duration: wholeNumber(0),
  originEventTypes: names,
  originEventIds: names,
});
export type PostedSession = z.infer<typeof sessionSchema>;

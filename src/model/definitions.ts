import * as z from "zod";
import { flagSchema, jsonObject, jsonValue, orQuoted } from "./schema.ts";

const orElse = <T>(schema: z.ZodType<T>, fallback: T): z.ZodType<T> =>
  schema.nullish().transform((value) => value ?? structuredClone(fallback));

export const flag = (fallback: boolean): z.ZodType<boolean> => orElse(flagSchema, fallback);
export const wholeNumber = (fallback: number): z.ZodType<number> => orElse(orQuoted(z.int()), fallback);
export const listOf = <T>(element: z.ZodType<T>): z.ZodType<T[]> => orElse(z.array(element), []);
export const objectOrEmpty = orElse(jsonObject, {});

export const metadataSchema = z.object({
  id: z.string().min(1).max(500),
  name: z.string().nullish(),
  description: z.string().nullish(),
  scope: z.string().nullish(),
  tags: listOf(z.string()),
  systemTags: listOf(z.string()),
  enabled: flag(true),
  missingPlugins: flag(false),
  hidden: flag(false),
  readOnly: flag(false),
});
export type Metadata = z.infer<typeof metadataSchema>;

/** Conditions nested in `parameterValues` stay plain JSON until the condition is resolved. */
export const conditionSchema = z.object({ type: z.string(), parameterValues: objectOrEmpty });
export type Condition = z.infer<typeof conditionSchema>;

export const actionSchema = z.object({ type: z.string(), parameterValues: objectOrEmpty });
export type Action = z.infer<typeof actionSchema>;

const parameterSchema = z.object({
  id: z.string(),
  type: z.string().nullish(),
  multivalued: flag(false),
  defaultValue: jsonValue.optional(),
});
export type Parameter = z.infer<typeof parameterSchema>;

export const conditionTypeSchema = z.object({
  metadata: metadataSchema,
  conditionEvaluator: z.string().nullish(),
  queryBuilder: z.string().nullish(),
  parentCondition: conditionSchema.nullish(),
  parameters: listOf(parameterSchema),
});
export type ConditionType = z.infer<typeof conditionTypeSchema>;

export const actionTypeSchema = z.object({
  metadata: metadataSchema,
  actionExecutor: z.string().nullish(),
  parameters: listOf(parameterSchema),
});
export type ActionType = z.infer<typeof actionTypeSchema>;

export function metadata(fields: Partial<Metadata> & { id: string }): Metadata {
  return { tags: [], systemTags: [], enabled: true, missingPlugins: false, hidden: false, readOnly: false, ...fields };
}

/** The parameters of a built-in type, from `{ id: "type" }`. A type that ends in `[]` takes several values. */
export function parameters(types: Record<string, string>): Parameter[] {
  return Object.entries(types).map(([id, type]) => ({
    id,
    type: type.replace("[]", ""),
    multivalued: type.endsWith("[]"),
  }));
}

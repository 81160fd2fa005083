import * as z from "zod";
import { flag, listOf, metadataSchema } from "./definitions.ts";
import type { Json } from "./json.ts";
import type { Numeric } from "./numbers.ts";
import { isNumber, numberOf } from "./numbers.ts";
import { flagSchema, jsonObject, jsonValue, numberSchema } from "./schema.ts";

const key = z.string().nullish();
export const numericRangeSchema = z.object({ key, from: numberSchema.nullish(), to: numberSchema.nullish() });
const dateBound = z.union([z.string(), z.number()]).nullish();
export const dateRangeSchema = z.object({ key, from: dateBound, to: dateBound });
export const ipRangeSchema = z.object({ key, from: z.string().nullish(), to: z.string().nullish() });

export const propertyTypeSchema = z.object({
  metadata: metadataSchema,
  target: z.string().nullish(),
  type: z.string().nullish(),
  defaultValue: jsonValue.optional(),
  dateRanges: listOf(dateRangeSchema),
  numericRanges: listOf(numericRangeSchema),
  ipRanges: listOf(ipRangeSchema),
  automaticMappingsFrom: listOf(z.string()),
  rank: numberSchema.nullish(),
  mergeStrategy: z.string().nullish(),
  multivalued: flagSchema.nullish(),
  protected: flag(false),
  childPropertyTypes: z.array(jsonObject).nullish(),
});
export type PropertyType = z.infer<typeof propertyTypeSchema>;

export interface PropertyTypes {
  get(id: string): PropertyType | undefined;
  /** The property that an event's property of this name is copied to, if a type claims the name. */
  mappedFrom(name: string): string | undefined;
  /** The properties that identify a person. Sessions never hold them, and anonymizing removes them. */
  readonly personal: readonly string[];
  /** The properties that a visitor is given only by name. */
  readonly concealed: readonly string[];
}

export function indexPropertyTypes(types: readonly PropertyType[]): PropertyTypes {
  const byId = new Map(types.map((type) => [type.metadata.id, type]));
  // The lowest rank is entered last, and so wins.
  const byFallingRank = types.toSorted((a, b) => (b.rank ?? 0) - (a.rank ?? 0));
  const mappings = new Map(
    byFallingRank.flatMap((type) => type.automaticMappingsFrom.map((name) => [name, type.metadata.id])),
  );
  const tagged = (tag: string): string[] =>
    types.filter((type) => type.metadata.systemTags.includes(tag)).map((type) => type.metadata.id);
  return {
    get: (id) => byId.get(id),
    mappedFrom: (name) => mappings.get(name),
    personal: tagged("personalIdentifierProperties"),
    concealed: tagged("concealed"),
  };
}

export function toInteger(value: Json | undefined): number | undefined {
  const whole = toWholeNumber(value);
  return whole === undefined ? undefined : Number(whole);
}

export function toWholeNumber(value: Json | undefined): Numeric | undefined {
  if (isNumber(value)) return typeof value === "number" ? Math.trunc(value) : value;
  return typeof value === "string" && /^[+-]?\d+$/.test(value) ? numberOf(value) : undefined;
}

export function toBoolean(value: Json | undefined): boolean | undefined {
  if (isNumber(value)) return value >= 1;
  if (typeof value === "string") return /^(true|on|yes|1)$/i.test(value);
  return typeof value === "boolean" ? value : undefined;
}

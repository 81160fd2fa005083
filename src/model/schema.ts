import * as z from "zod";
import { InvalidInput } from "./errors.ts";
import { isEmptyList, isObject, type Json, type JsonObject } from "./json.ts";
import { findMisspelling } from "./nearest.ts";
import { numberOf } from "./numbers.ts";
import { parsePath } from "./path.ts";

export function emptyListAsMap<T>(schema: z.ZodType<T>): z.ZodType<T> {
  return z.preprocess((value) => (isEmptyList(value) ? {} : value), schema);
}

/** Forms and templates put numbers in quotes. */
export function orQuoted<T>(number: z.ZodType<T>): z.ZodType<T> {
  return z.preprocess((value) => (typeof value === "string" ? (numberOf(value.trim()) ?? value) : value), number);
}

const FLAGS = new Map([
  ["true", true],
  ["false", false],
]);
export const flagSchema: z.ZodType<boolean> = z.preprocess(
  (value) => (typeof value === "string" ? (FLAGS.get(value.trim().toLowerCase()) ?? value) : value),
  z.boolean(),
);
export const pathSchema: z.ZodString = z
  .string()
  .refine((text) => parsePath(text), "expected a path, such as properties.amount");
export const numberSchema: z.ZodType<number> = orQuoted(z.number());

/** For input that came out of `JSON.parse`. It is kept as it is, so no key is lost and nothing is copied. */
export const jsonObject: z.ZodType<JsonObject> = emptyListAsMap(z.custom<JsonObject>(isObject, "expected an object"));
export const jsonValue: z.ZodType<Json> = z.custom<Json>();

export function joinPath(...steps: readonly (PropertyKey | undefined)[]): string {
  const parts = steps.filter((step) => step !== undefined && step !== "");
  return parts
    .map((step, index) => (typeof step === "number" ? `[${step}]` : `${index > 0 ? "." : ""}${String(step)}`))
    .join("");
}

/** Parses input, or throws `InvalidInput` that names the first bad field. `at` is where the input sits in a larger one. */
export function parse<T>(schema: z.ZodType<T>, input: unknown, at?: string): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const reason = issue?.message.replace(/^Invalid input: /, "") ?? "is not valid";
  throw new InvalidInput(reason, joinPath(at, ...(issue?.path ?? [])) || undefined);
}

/** As `parse`, and several times as fast. The schema is compiled at first use, because that takes some megabytes. */
export function quickParser<T>(schema: z.ZodType<T>): (input: unknown) => T {
  let compiled: z.ZodType<T> | undefined;
  return (input) => {
    compiled ??= z.compile(schema, { strict: true });
    return parse(compiled, input);
  };
}

/** Looks through the objects that a schema describes, at any depth, for a key that was meant to be one of theirs. */
export function findMisspeltKey(schema: z.core.$ZodType, input: unknown, at?: string): InvalidInput | undefined {
  if (typeof input !== "object" || input === null) return undefined;
  const within = (inner: z.core.$ZodType, value: unknown, step: PropertyKey): InvalidInput | undefined =>
    findMisspeltKey(inner, value, joinPath(at, step));
  if (schema instanceof z.ZodPipe)
    return findMisspeltKey(schema.in, input, at) ?? findMisspeltKey(schema.out, input, at);
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodNullable || schema instanceof z.ZodDefault) {
    return findMisspeltKey(schema.unwrap(), input, at);
  }
  if (schema instanceof z.ZodArray && Array.isArray(input)) {
    return input.map((element, index) => within(schema.element, element, index)).find(Boolean);
  }
  if (!(schema instanceof z.ZodObject) || !isObject(input)) return undefined;
  const own = findMisspelling(input, Object.keys(schema.shape), "key", (key) => joinPath(at, key));
  return (
    own ??
    Object.entries(schema.shape)
      .map(([key, inner]) => within(inner, input[key], key))
      .find(Boolean)
  );
}

import * as z from "zod";
import { InvalidInput } from "./errors.ts";
import { isObject, type Json, type JsonObject } from "./json.ts";

/** For input that came out of `JSON.parse`. It is kept as it is, so no key is lost and nothing is copied. */
export const jsonObject: z.ZodType<JsonObject> = z.custom<JsonObject>(isObject, "expected an object");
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

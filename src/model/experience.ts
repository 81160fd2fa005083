import * as z from "zod";
import { conditionSchema, metadataSchema, objectOrEmpty } from "./definitions.ts";
import { orQuoted, pathSchema } from "./schema.ts";

const id = z.string().min(1).max(100);

function listWithIds<T extends { id: string }>(element: z.ZodType<T>): z.ZodType<T[]> {
  return z
    .array(element)
    .min(1)
    .max(100)
    .superRefine((list, context) => {
      const index = list.findIndex((each, at) => list.findIndex((other) => other.id === each.id) < at);
      if (index >= 0) context.addIssue({ code: "custom", path: [index, "id"], message: "is the id of an earlier one" });
    });
}

const variantSchema = z.object({
  id,
  weight: orQuoted(z.number().min(0).max(1e15))
    .nullish()
    .transform((weight) => weight ?? 1),
  content: objectOrEmpty,
});

const audienceSchema = z
  .object({ id, condition: conditionSchema.nullish(), variants: listWithIds(variantSchema) })
  .refine(({ variants }) => variants.some(({ weight }) => weight > 0), {
    path: ["variants"],
    error: "one of them needs a weight above 0",
  });

export const experienceSchema = z.object({
  metadata: metadataSchema,
  audiences: listWithIds(audienceSchema),
  goal: z
    .object({
      condition: conditionSchema,
      value: pathSchema.nullish(),
    })
    .nullish(),
});

export type Audience = z.output<typeof audienceSchema>;
export type Variant = z.output<typeof variantSchema>;

import * as z from "zod";
import { conditionSchema, listOf, metadataSchema } from "./definitions.ts";

const isHttp = (text: string): boolean => /^https?:$/.test(URL.parse(text)?.protocol ?? "");
const hasUser = (text: string): boolean => Boolean(URL.parse(text)?.username || URL.parse(text)?.password);

/** The secret is no part of the definition, so that nothing which lists or searches definitions can give it away. */
export const webhookSchema = z.object({
  metadata: metadataSchema,
  url: z
    .string()
    .max(2000)
    .refine(isHttp, "expected an http or https address")
    .refine((text) => !hasUser(text), "may hold no user or password"),
  condition: conditionSchema,
  profileProperties: listOf(z.string()),
});

export const postedWebhookSchema = webhookSchema.extend({
  secret: z
    .string()
    .regex(/^(whsec_)?[A-Za-z\d+/]{2,}={0,2}$/, "expected whsec_ and then random bytes in base64")
    .nullish()
    .describe("Left out, it stays as it is"),
});

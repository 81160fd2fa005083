import * as z from "zod";
import type { Consent } from "./items.ts";
import { instantSchema } from "./time.ts";

const optionalInstant = z.preprocess((value) => (value === "" ? null : (value ?? null)), instantSchema.nullable());

export const consentSchema: z.ZodType<Consent> = z.object({
  scope: z.string().nullable().default(null),
  typeIdentifier: z.string().min(1),
  status: z.enum(["GRANTED", "DENIED", "REVOKED"]),
  statusDate: optionalInstant.default(null),
  revokeDate: optionalInstant.default(null),
});

export function consentKey({ scope, typeIdentifier }: Consent): string {
  return scope ? `${scope}/${typeIdentifier}` : typeIdentifier;
}

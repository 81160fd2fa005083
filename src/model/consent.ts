import * as z from "zod";
import type { Consent, Profile } from "./items.ts";
import { internalOf } from "./items.ts";
import { getOwn, sameJson, setOwn } from "./json.ts";
import { lastWritten, noLaterThanArrival } from "./last-activity.ts";
import { instantSchema, readDate } from "./time.ts";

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

/** What a person last said about one consent. Without `consent`, they revoked it. */
interface Decision {
  consent: Consent | undefined;
  at: number;
  statusDate: string | null | undefined;
}

function decisionOn(profile: Profile, key: string, now: number): Decision | undefined {
  const consent = getOwn(profile.consents, key);
  const recorded = getOwn(profile.internal?.consentTimes ?? {}, key);
  if (recorded) return { consent, at: recorded.at, statusDate: recorded.statusDate };
  if (!consent) return undefined;
  // It came with no event. Where it has no date either, a refusal may be recent and a grant may be old.
  const written = lastWritten(profile, now);
  const at = readDate(consent.statusDate) ?? (consent.status === "GRANTED" ? 0 : written);
  return { consent, at: noLaterThanArrival(at, written), statusDate: consent.statusDate };
}

function keep(profile: Profile, key: string, { consent, at, statusDate }: Decision): void {
  if (consent) setOwn(profile.consents, key, consent);
  else delete profile.consents[key];
  const internal = internalOf(profile);
  internal.consentTimes ??= {};
  setOwn(internal.consentTimes, key, { at, statusDate });
}

/** Takes what the person said at a time, unless they have said something else since. */
export function recordConsent(profile: Profile, said: Consent, time: number, now: number): void {
  const [key, at] = [consentKey(said), noLaterThanArrival(time, now)];
  if (at < (decisionOn(profile, key, now)?.at ?? at)) return;
  keep(profile, key, { consent: said.status === "REVOKED" ? undefined : said, at, statusDate: said.statusDate });
}

/** An administrator's word replaces whatever is there. It counts from its `statusDate`, or else from now. */
export function overwriteConsent(profile: Profile, key: string, consent: Consent, now: number): void {
  if (sameJson(getOwn(profile.consents, key), consent)) return;
  const { statusDate } = consent;
  keep(profile, key, { consent, at: noLaterThanArrival(readDate(statusDate) ?? now, now), statusDate });
}

/** Whether the profile says anything on a consent, a revocation included. */
export function hasDecided({ consents, internal }: Profile, key: string): boolean {
  return Object.hasOwn(consents, key) || Object.hasOwn(internal?.consentTimes ?? {}, key);
}

/** Leaves `own` with the later decision on each consent. */
export function mergeConsents(own: Profile, other: Profile, now: number): void {
  for (const key of Object.keys({ ...other.consents, ...other.internal?.consentTimes })) {
    const [ours, theirs] = [decisionOn(own, key, now), decisionOn(other, key, now)];
    if (theirs && (!ours || supersedes(theirs, ours))) keep(own, key, theirs);
  }
}

/** In doubt a refusal stands: a grant must be later by its event, and no earlier by its `statusDate`. */
function supersedes(one: Decision, other: Decision): boolean {
  const grants = ({ consent }: Decision): boolean => consent?.status === "GRANTED";
  if (grants(one) === grants(other)) return one.at > other.at;
  if (!grants(one)) return !supersedes(other, one);
  const [granted, refused] = [readDate(one.statusDate), readDate(other.statusDate)];
  return one.at > other.at && (granted === undefined || refused === undefined || granted >= refused);
}

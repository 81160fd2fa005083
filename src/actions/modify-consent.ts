import { consentKey, consentSchema, recordConsent } from "../model/consent.ts";
import type { Consent } from "../model/items.ts";
import { getOwn, sameJson } from "../model/json.ts";
import { parse } from "../model/schema.ts";
import { defineAction } from "./action.ts";
import { INTERNAL_CHANGED, PROFILE_CHANGED } from "./action-context.ts";

export const modifyConsent = defineAction({
  executor: "modifyConsent",
  name: "Record a consent",
  description: "Keeps the event's consent on the profile, or removes it when revoked.",
  tags: ["demographic"],
  prepare:
    () =>
    ({ event, profile, now }) => {
      const consent = parse(consentSchema, event.properties.consent, "properties.consent");
      const held = (): Consent | undefined => getOwn(profile.consents, consentKey(consent));
      const before = held();
      recordConsent(profile, consent, Date.parse(event.timeStamp), now);
      return sameJson(before, held()) ? INTERNAL_CHANGED : PROFILE_CHANGED;
    },
});

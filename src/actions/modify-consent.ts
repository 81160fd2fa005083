import { consentKey, consentSchema } from "../model/consent.ts";
import { parse } from "../model/schema.ts";
import { writeProperty } from "../model/write-property.ts";
import { defineAction, profileChangedIf } from "./action.ts";

export const modifyConsent = defineAction({
  executor: "modifyConsent",
  name: "Record a consent",
  description: "Keeps the event's consent on the profile, or removes it when revoked.",
  tags: ["demographic"],
  prepare:
    () =>
    ({ event, profile }) => {
      const consent = parse(consentSchema, event.properties.consent, "properties.consent");
      const strategy = consent.status === "REVOKED" ? "remove" : "alwaysSet";
      return profileChangedIf(writeProperty(profile.consents, [consentKey(consent)], consent, strategy));
    },
});

import type { JsonObject } from "../model/json.ts";
import type { BuiltInAction } from "./action.ts";
import { addToLists } from "./add-to-lists.ts";
import { addToProperty } from "./add-to-property.ts";
import { allEventToProfileProperties } from "./all-event-to-profile-properties.ts";
import { copyProperties } from "./copy-properties.ts";
import { evaluateProfileAge } from "./evaluate-profile-age.ts";
import { evaluateProfileSegments } from "./evaluate-profile-segments.ts";
import { evaluateVisitProperties } from "./evaluate-visit-properties.ts";
import { eventToProfileProperty } from "./event-to-profile-property.ts";
import { incrementProperty } from "./increment-property.ts";
import { mergeProfilesOnProperty } from "./merge-profiles-on-property.ts";
import { modifyConsent } from "./modify-consent.ts";
import { requestHeaderToProperty, requestParameterToProperty } from "./request-to-property.ts";
import { sendEventAction } from "./send-event.ts";
import { sendMail } from "./send-mail.ts";
import { setEventOccurenceCount } from "./set-event-occurence-count.ts";
import { setProperty } from "./set-property.ts";
import { setRemoteHostInfo } from "./set-remote-host-info.ts";
import { updateProperties } from "./update-properties.ts";

interface ActionDeps {
  locate(address: string): JsonObject;
  hasMailServer: boolean;
  isSecured(eventType: string): boolean;
}

export function builtInActions({ locate, hasMailServer, isSecured }: ActionDeps): BuiltInAction[] {
  return [
    addToLists,
    addToProperty,
    allEventToProfileProperties,
    copyProperties,
    evaluateProfileAge,
    evaluateProfileSegments,
    evaluateVisitProperties,
    eventToProfileProperty,
    incrementProperty,
    mergeProfilesOnProperty,
    modifyConsent,
    requestHeaderToProperty,
    requestParameterToProperty,
    sendEventAction(isSecured),
    sendMail(hasMailServer),
    setEventOccurenceCount,
    setProperty,
    setRemoteHostInfo(locate),
    updateProperties,
  ];
}

import { asText } from "../arguments.ts";
import { equalsAny, textOperand } from "../operators.ts";
import { allOf } from "../predicate.ts";
import { allEqual, type BuiltInCondition, unrestricted } from "./define.ts";

const EVENT_TAGS = ["profileTags", "event", "condition", "eventCondition"];
const TRACKED_TAGS = [...EVENT_TAGS, "usableInPastEventCondition", "trackedCondition"];
const PAGE_PATH = "source.properties.pageInfo.pagePath";

type Naming = Pick<BuiltInCondition, "id" | "name" | "description"> &
  Partial<Pick<BuiltInCondition, "systemTags" | "parameters">>;

/** Events of one type, narrowed by parameters that each equal the value at a path. */
function eventsOfType(eventType: string, naming: Naming, paths: Record<string, string> = {}): BuiltInCondition {
  return {
    systemTags: EVENT_TAGS,
    parameters: {},
    ...naming,
    reads: "event",
    meaning: (use) => allOf(equalsAny(use.field(["eventType"]), [textOperand(eventType)]), allEqual(use, paths)),
  };
}

export const eventTypes: BuiltInCondition[] = [
  {
    id: "eventTypeCondition",
    name: "Event type",
    description: "The event is of the given type.",
    systemTags: EVENT_TAGS,
    parameters: { eventTypeId: "String" },
    reads: "event",
    meaning: (use) => {
      const eventType = use.args.raw("eventTypeId");
      if (eventType === undefined) return unrestricted(use.args, ["eventTypeId"]);
      return equalsAny(use.field(["eventType"]), [textOperand(asText(eventType, use.args.pathOf("eventTypeId")))]);
    },
  },
  {
    id: "sourceEventPropertyCondition",
    name: "Event source",
    description: "The event comes from a source with the given id, page path, scope and type.",
    systemTags: ["condition", "sourceEventCondition"],
    parameters: { id: "string", path: "string", scope: "string", type: "string" },
    reads: "event",
    evaluator: "sourceEventPropertyConditionEvaluator",
    meaning: (use) =>
      allEqual(use, { id: "source.itemId", path: PAGE_PATH, scope: "source.scope", type: "source.itemType" }),
  },
  eventsOfType(
    "form",
    {
      id: "formEventCondition",
      name: "Form sent",
      description: "The visitor sent a form. Trackers are told to watch it.",
      systemTags: TRACKED_TAGS,
      parameters: { formId: "string", pagePath: "string" },
    },
    { formId: "target.itemId", pagePath: PAGE_PATH },
  ),
  eventsOfType(
    "video",
    {
      id: "videoViewEventCondition",
      name: "Video watched",
      description: "The visitor played a video. Trackers are told to watch it.",
      systemTags: TRACKED_TAGS,
      parameters: { videoId: "String", pagePath: "String" },
    },
    { videoId: "target.itemId", pagePath: PAGE_PATH },
  ),
  eventsOfType(
    "modifyConsent",
    {
      id: "modifyConsentEventCondition",
      name: "Consent changed",
      description: "The visitor gave one consent the given status.",
      parameters: { consentTypeId: "String", consentStatus: "String" },
    },
    { consentTypeId: "properties.consent.typeIdentifier", consentStatus: "properties.consent.status" },
  ),
  eventsOfType("modifyConsent", {
    id: "modifyAnyConsentEventCondition",
    name: "Any consent changed",
    description: "The visitor granted, denied or revoked a consent.",
  }),
  eventsOfType("profileUpdated", {
    id: "profileUpdatedEventCondition",
    name: "Profile updated",
    description: "A rule has just changed the profile.",
  }),
  eventsOfType("sessionCreated", {
    id: "sessionCreatedEventCondition",
    name: "Session started",
    description: "A new session has just begun.",
  }),
  eventsOfType("updateProperties", {
    id: "updatePropertiesEventCondition",
    name: "Property update requested",
    description: "The event asks for changes to a profile's properties.",
  }),
];

import type { Rule } from "../../model/definition-kinds.ts";
import { type Action, type Condition, metadata } from "../../model/definitions.ts";
import type { JsonObject } from "../../model/json.ts";
import { newRule, onEvents, typed } from "./new-rule.ts";

const REFERRER = "eventProperty::target.properties.pageInfo.referringURL";

function setInSession(setPropertyName: string, setPropertyValue: string, more: JsonObject = {}): Action {
  return typed("setPropertyAction", { setPropertyName, setPropertyValue, storeInSession: true, ...more });
}

function rule(id: string, name: string, condition: Condition, actions: Action[], priority = 0): Rule {
  return newRule(metadata({ id, name, readOnly: true }), condition, actions, priority);
}

/** The ids are Unomi's, so that a patch or a replacement written for one of its rules finds the same rule here. */
export const builtInRules: Rule[] = [
  rule("_z21qiv8b1_newSession", "Describe a new session's place and device", onEvents("sessionCreated"), [
    typed("setRemoteHostInfoAction"),
    typed("requestHeaderToProfilePropertyAction", {
      requestHeaderName: "User-Agent",
      sessionPropertyName: "userAgent",
    }),
  ]),
  rule("_ajhg9u2s5_sessionAssigned", "Count a visit", onEvents("sessionCreated", "sessionReassigned"), [
    typed("evaluateVisitPropertiesAction"),
    typed("incrementPropertyAction", { propertyName: "nbOfVisits" }),
  ]),
  rule(
    "_8s3odnl0n_sessionReferrer",
    "Keep the session's first referrer",
    onEvents("view"),
    [setInSession("properties.referringURL", REFERRER, { setPropertyStrategy: "setIfMissing" })],
    -10,
  ),
  rule(
    "_i6iqbc3x8_sessionPageReferrer",
    "Count a page view and keep its referrer",
    onEvents("view"),
    [
      setInSession("properties.pageReferringURL", REFERRER),
      setInSession("size", "script::session != null ? session.size + 1 : 0"),
    ],
    -9,
  ),
  rule("_ed2tvbd9p_evaluateProfileAge.json", "Keep the age up to date", onEvents("profileUpdated"), [
    typed("evaluateProfileAgeAction"),
  ]),
  rule("_t7caz8npj_evaluateProfileSegments", "Keep segments and scores up to date", onEvents("profileUpdated"), [
    typed("evaluateProfileSegmentsAction"),
  ]),
  rule("updateProperties", "Apply a peer's update", onEvents("updateProperties"), [typed("updatePropertiesAction")]),
  rule("modifyAnyConsent", "Record consents", onEvents("modifyConsent"), [typed("modifyConsentAction")]),
  rule("optimizationTest", "Remember the variant that was shown", onEvents("optimizationTestEvent"), [
    setInSession(
      "properties.optimizationTest_${eventProperty::target.itemId}",
      "eventProperty::target.properties.variantId",
    ),
  ]),
];

// Definitions as a client would post them, in few words.

export const typed = (type: string, parameterValues = {}) => ({ type, parameterValues });
export const and = (...subConditions) => typed("booleanCondition", { operator: "and", subConditions });
export const or = (...subConditions) => typed("booleanCondition", { operator: "or", subConditions });
export const on = (eventTypeId: string) => typed("eventTypeCondition", { eventTypeId });
export const inSegment = (id: string) => typed("profileSegmentCondition", { segments: [id], matchType: "in" });
export const did = (eventType: string, window = {}) =>
  typed("pastEventCondition", { eventCondition: on(eventType), ...window });

function propertyTest(type: string) {
  return (propertyName: string, comparisonOperator: string, value?: string | number | object) => {
    const named = typeof value === "number" ? { propertyValueInteger: value } : { propertyValue: value };
    return typed(type, { propertyName, comparisonOperator, ...(typeof value === "object" ? value : named) });
  };
}
export const profileHas = propertyTest("profilePropertyCondition");
export const eventHas = propertyTest("eventPropertyCondition");

export const increment = (propertyName: string) => typed("incrementPropertyAction", { propertyName });
export const set = (setPropertyName: string, setPropertyValue: unknown, more = {}) =>
  typed("setPropertyAction", { setPropertyName, setPropertyValue, ...more });

export const rule = (id: string, condition, ...actions) => ({ metadata: { id }, condition, actions });
export const segment = (id: string, condition) => ({ metadata: { id }, condition });
export const scoring = (id: string, condition, value: number) => ({
  metadata: { id },
  elements: [{ condition, value }],
});

export const loginRule = rule(
  "login",
  on("login"),
  typed("mergeProfilesOnPropertyAction", {
    mergeProfilePropertyName: "mergeIdentifier",
    mergeProfilePropertyValue: "eventProperty::properties.email",
  }),
  set("properties.email", "eventProperty::properties.email"),
);
export const login = (email: string) => ({ eventType: "login", properties: { email } });
export const view = { eventType: "view" };

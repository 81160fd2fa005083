import { DAY_MS, isoSecond } from "../../src/model/time.ts";
import { direct } from "./cluster.ts";

// A garden shop, in the shapes in which Unomi 1.9.1 stores things.

export type Document = { type: string; id: string; source: Record<string, unknown> };

export const daysAgo = (days: number) => isoSecond(Date.now() - days * DAY_MS);
const COUNT_KEY = "eventTriggered0f1e2d3c4b5a69788796a5b4c3d2e1f0";

const typed = (type: string, parameterValues = {}) => ({ type, parameterValues });
const on = (eventTypeId: string) => typed("eventTypeCondition", { eventTypeId });
const orders = typed("pastEventCondition", {
  eventCondition: on("order"),
  minimumEventCount: 2,
  generatedPropertyKey: COUNT_KEY,
});

function document(itemType: string, id: string, fields: object): Document {
  return { type: itemType.toLowerCase(), id, source: { itemId: id, itemType, ...fields } };
}

function definition(itemType: string, id: string, fields = {}, more = {}) {
  const flags = { enabled: true, missingPlugins: false, hidden: false, readOnly: false };
  const metadata = { id, name: id, description: null, scope: null, tags: [], systemTags: [], ...flags, ...more };
  return document(itemType, id, { ...fields, metadata });
}

function rule(id: string, condition: object, actions: object[], more = {}) {
  const once = { raiseEventOnlyOnceForProfile: false, raiseEventOnlyOnceForSession: false, raiseEventOnlyOnce: false };
  return definition(
    "rule",
    id,
    { condition, actions, linkedItems: null, ...once, priority: 0 },
    { scope: "systemscope", ...more },
  );
}

export function profile(id: string, properties = {}, more = {}) {
  const empty = {
    systemProperties: { lastUpdated: daysAgo(1) },
    segments: [],
    scores: null,
    mergedWith: null,
    consents: {},
  };
  return document("profile", id, {
    properties: { nbOfVisits: 1, lastVisit: daysAgo(1), ...properties },
    ...empty,
    ...more,
  });
}

function monthly(item: Document, timeStamp: string): Document {
  return { ...item, type: `${item.type}-date-${timeStamp.slice(0, 7)}`, source: { timeStamp, ...item.source } };
}

export function session(id: string, profileId: string, timeStamp = daysAgo(1)) {
  const fields = {
    scope: "garden",
    profileId,
    profile: profile(profileId).source,
    properties: {},
    systemProperties: {},
  };
  return monthly(document("session", id, { ...fields, lastEventDate: timeStamp, size: 0, duration: 0 }), timeStamp);
}

export function event(id: string, profileId: string, eventType: string, timeStamp = daysAgo(1), more = {}) {
  const fields = { scope: "garden", eventType, sessionId: `${profileId}-old`, profileId, properties: {}, target: null };
  return monthly(
    document("event", id, { ...fields, source: { itemId: "seeds", itemType: "page" }, ...more }),
    timeStamp,
  );
}

export const countOrders = (propertyName: string) =>
  rule("count-orders", on("order"), [typed("incrementPropertyAction", { propertyName })]);

const generated = (name: string) => ({ name: `Auto generated rule for ${name}`, hidden: true });
const stamp = (name: string) => [typed("setPropertyAction", { setPropertyName: name, setPropertyValue: "twice" })];
const leftovers = { lastUpdated: daysAgo(1), pastEvents: { [COUNT_KEY]: 2 }, lists: ["letters"] };

export const SHOP: Document[] = [
  definition("propertyType", "soil", { target: "profiles", type: "string", protected: null, rank: null }),
  definition("propertyType", "gender", { target: "profiles", type: "string", rank: 103, automaticMappingsFrom: [] }),
  definition("propertyType", "city", { target: "profiles", type: "string", mergeStrategy: "oldestMergeStrategy" }),
  definition("conditionType", "booleanCondition", { conditionEvaluator: "booleanConditionEvaluator" }),
  definition("conditionType", "moonCondition", { conditionEvaluator: "moonEvaluator", parentCondition: null }),
  definition("conditionType", "keenCondition", { parentCondition: orders }, { systemTags: ["profileCondition"] }),
  definition("actionType", "crmAction", { actionExecutor: "crm", parameters: [] }),
  definition("userList", "letters"),
  definition("campaign", "autumn", { entryCondition: typed("newVisitorCondition"), cost: 50, timezone: null }),
  definition("goal", "firstOrder", { startEvent: null, targetEvent: on("order"), campaignId: null }),
  definition("segment", "all-keen", {
    condition: typed("profileSegmentCondition", { segments: ["regulars"], matchType: "in" }),
  }),
  definition("segment", "regulars", { condition: orders }),
  definition("segment", "lunar", { condition: typed("moonCondition") }),
  definition("scoring", "loyalty", { elements: [{ condition: typed("keenCondition"), value: 10 }] }),
  countOrders("orders"),
  rule("tell-crm", on("signUp"), [typed("crmAction")]),
  rule("scripted", on("quiz"), [
    typed("setPropertyAction", { setPropertyName: "properties.x", setPropertyValue: "script::1 + 1" }),
  ]),
  rule("on-update", typed("profileUpdatedEventCondition"), stamp("properties.announced")),
  rule("updateProperties", typed("updatePropertiesEventCondition"), [typed("updatePropertiesAction")]),
  rule("modifyAnyConsent", typed("modifyAnyConsentEventCondition"), [typed("modifyConsentAction")], { enabled: false }),
  rule(
    COUNT_KEY,
    on("order"),
    [typed("setEventOccurenceCountAction", { pastEventCondition: orders })],
    generated("regulars"),
  ),
  rule("firstOrderTargetEvent", on("order"), stamp("properties.doubled"), generated("goal firstOrder")),
  rule("autumnEntryEvent", on("order"), stamp("properties.doubled"), generated("campaign autumn")),
  document("persona", "novice", { properties: { soil: "clay" }, scores: null }),
  document("persona", "usVisitor", { properties: { firstName: "U.S." } }),
  document("personaSession", "novice-1", { profileId: "novice", timeStamp: daysAgo(9) }),
  document("groovyAction", "prune", { name: "prune", script: "def execute() {}" }),
  document("voucher", "v1", {}),

  profile("ada", { email: "ada@example.org", orders: 2 }, { systemProperties: leftovers, segments: ["deleted"] }),
  profile("ada-phone", { email: "ada@example.org" }, { mergedWith: "ada", segments: ["regulars"] }),
  profile("ben", { soil: "sand" }, { itemId: "not-ben", segments: ["regulars"], scores: { loyalty: 10, gone: 1 } }),
  profile("cleo", { email: "cleo@example.org" }),
  profile("stray", { soil: "loam" }, { mergedWith: "nobody" }),
  profile("sleeper", { lastVisit: daysAgo(400) }),
  session("ada-old", "ada", daysAgo(70)),
  session("ada-phone-old", "ada-phone"),
  event("order-1", "ada", "order", daysAgo(70)),
  event("order-2", "ada-phone", "order"),
  event("view-1", "cleo", "view"),
  event("broken", "ben", "view", daysAgo(1), { eventType: null }),
];

/** Indices of a test's own, named as Unomi names them. */
export function unomiIndices() {
  const prefix = `unomi${crypto.randomUUID().slice(0, 8)}`;
  const made = new Set<string>();
  return {
    prefix,
    async write(documents: Document[]) {
      const fresh = [...new Set(documents.map(({ type }) => `${prefix}-${type}`))].filter((index) => !made.has(index));
      await Promise.all(
        fresh.map((index) => {
          made.add(index);
          const shards = /-(profile|event)/.test(index) ? 2 : 1;
          const settings = { number_of_shards: shards, number_of_replicas: 0, refresh_interval: "100ms" };
          return direct.call({
            method: "PUT",
            path: `/${index}`,
            body: { settings, mappings: { dynamic: false } },
            longRunning: true,
          });
        }),
      );
      const lines = documents
        .flatMap(({ type, id, source }) => [{ index: { _index: `${prefix}-${type}`, _id: id } }, source])
        .map((line) => `${JSON.stringify(line)}\n`);
      const call = {
        method: "POST",
        path: "/_bulk",
        query: { refresh: true },
        lines: lines.join(""),
        longRunning: true,
      } as const;
      if ((await direct.call<{ errors: boolean }>(call)).errors) throw new Error("Some documents were refused");
    },
    remove: () => direct.call({ method: "DELETE", path: `/${[...made].join(",")}`, longRunning: true }),
  };
}

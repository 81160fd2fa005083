import type { JsonObject } from "../../model/json.ts";

// Users' schemas refer to these by their ids, which are Unomi's.

export const ID_PATTERN = "^[\\w@.-]{0,60}$";

export const builtInSchemaId = (path: string): string => `https://unomi.apache.org/schemas/json/${path}/1-0-0`;

const ref = (path: string): JsonObject => ({ $ref: builtInSchemaId(path) });
const orNull = (schema: JsonObject): JsonObject => ({ ...schema, type: [String(schema.type), "null"] });
const all = (names: string, schema: JsonObject): JsonObject =>
  Object.fromEntries(names.split(" ").map((name) => [name, schema]));

const text = { type: "string" };
const flag = { type: "boolean" };
const id = { ...text, pattern: ID_PATTERN };
const language = { ...text, maxLength: 5 };
const texts = { type: "array", items: text };

function open(properties: JsonObject, base?: string): JsonObject {
  return { ...(base && { allOf: [ref(base)] }), properties };
}

function closed(properties: JsonObject, base?: string): JsonObject {
  return { ...open(properties, base), unevaluatedProperties: false };
}

const textsByName = { additionalProperties: { type: ["string", "array"], items: text } };
const onPage = { source: ref("items/page"), target: ref("item") };
const formFields = ref("events/form/flattenedProperties");
const fromPeer = open({ properties: { type: "object", maxProperties: 50 } }, "event");
const requestIds = all("sessionId profileId personaId", orNull(id));

const BY_PATH: Record<string, JsonObject> = {
  item: open({
    itemId: orNull(id),
    itemType: text,
    scope: orNull({ ...text, validateScope: true }),
    version: orNull({ type: "integer", minimum: 0 }),
    properties: orNull({ type: "object" }),
  }),
  timestampeditem: open({ timeStamp: { type: ["string", "integer"] } }, "item"),
  event: open(
    { ...all("eventType profileId sessionId sourceId", id), scope: { ...id, validateScope: true }, persistent: flag },
    "timestampeditem",
  ),
  "items/site": closed({}, "item"),
  "items/page": closed({ properties: ref("items/page/properties") }, "item"),
  "items/page/properties": closed({
    pageInfo: ref("items/page/properties/pageInfo"),
    consentTypes: orNull({ type: "array", items: ref("consentType") }),
  }),
  "items/page/properties/pageInfo": closed({
    ...all("templateName destinationSearch pageID nodeType pagePath pageName referrerQuery referrerHost", orNull(text)),
    language: orNull(language),
    destinationURL: orNull({ ...text, format: "uri" }),
    referringURL: orNull({ ...text, anyOf: [{ format: "uri" }, { maxLength: 0 }] }),
    ...all("categories tags", texts),
    ...all("isContentTemplate sameDomainReferrer", orNull(flag)),
  }),
  consent: closed({
    scope: { ...text, validateScope: true },
    typeIdentifier: text,
    status: { enum: ["GRANTED", "DENIED", "REVOKED"] },
    ...all("statusDate revokeDate", { ...text, format: "date-time" }),
  }),
  consentType: closed({ typeIdentifier: text, activated: orNull(flag), ...all("title description", orNull(text)) }),
  interests: { additionalProperties: { type: "number" } },
  URLParameters: textsByName,
  "events/view": closed(
    {
      source: ref("items/site"),
      target: ref("items/page"),
      properties: ref("events/view/properties"),
      flattenedProperties: ref("events/view/flattenProperties"),
    },
    "event",
  ),
  "events/view/properties": closed({}),
  "events/view/flattenProperties": closed({ interests: ref("interests"), URLParameters: ref("URLParameters") }),
  "events/form": closed({ ...onPage, target: ref("events/form/source"), flattenedProperties: formFields }, "event"),
  "events/form/source": closed({}, "item"),
  "events/form/flattenedProperties": closed({ fields: ref("events/form/flattenedProperties/fields") }),
  "events/form/flattenedProperties/fields": textsByName,
  "events/search": closed(
    { ...onPage, flattenedProperties: formFields, properties: ref("events/search/properties") },
    "event",
  ),
  "events/search/properties": closed({ ...all("originForm keyword origin", text), language }),
  "events/click": closed(onPage, "event"),
  "events/video": closed({ ...onPage, target: ref("events/video/target") }, "event"),
  "events/video/target": closed({ properties: ref("events/video/target/properties") }, "item"),
  "events/video/target/properties": closed({ action: text }),
  "events/modifyConsent": closed({ ...onPage, properties: ref("events/modifyConsent/properties") }, "event"),
  "events/modifyConsent/properties": closed({ consent: ref("consent") }),
  "events/login": fromPeer,
  "events/updateProperties": fromPeer,
  "rest/requestIds": open(requestIds),
  "rest/eventscollectorrequest": open(
    { events: { type: "array", minItems: 1, items: { type: "object" } } },
    "rest/requestIds",
  ),
};

export const DIALECT = "https://json-schema.org/draft/2019-09/schema";

/** By their ids. */
export const BUILT_IN_SCHEMAS: ReadonlyMap<string, JsonObject> = new Map(
  Object.entries(BY_PATH).map(([path, body]) => {
    const [, eventType] = /^events\/(\w+)$/.exec(path) ?? [];
    const self = eventType ? { target: "events", name: eventType } : { name: path.replace(/.*\//, "") };
    const $id = builtInSchemaId(path);
    return [$id, { $id, $schema: DIALECT, self, type: "object", ...body }];
  }),
);

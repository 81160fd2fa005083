import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { EventProperty } from "../../engine/reports/event-properties.ts";
import type { TypeSummary } from "../../http/admin/answers.ts";
import type { Metadata } from "../../model/definitions.ts";
import { toList } from "../../model/json.ts";
import type { PropertyType } from "../../model/property-type.ts";
import type { Term } from "../../store/store.ts";
import { may } from "../access.ts";
import { get, url } from "../api/client.ts";
import { searchProfiles } from "../api/profiles.ts";
import { nameOf } from "../api/use-names.ts";
import { columnStarts } from "../overview/period.ts";
import { flattenProperties } from "../profiles/flatten-properties.ts";
import type { Choice } from "../ui/controls.tsx";
import { formatText } from "../ui/format.ts";

export type Subject = "profile" | "session" | "event";
/** The lists that a parameter's value may be picked from. A subject stands for the names of its properties. */
export type Catalogue = Subject | "segments" | "lists" | "scorings" | "goals" | "campaigns" | "eventTypes" | "amounts";

/** What this server can be told: plugins' and custom types are in it like any other. */
export interface BuilderOptions {
  conditions: TypeSummary[];
  actions: TypeSummary[];
  catalogues: Partial<Record<Catalogue, Choice[]>>;
  /** By path: the kind of value that a property holds, as `operators.ts` names them. */
  kinds: Map<string, string>;
  /** By subject and path: values that have been sent lately. Absent until they are known, and for viewers. */
  values?: Map<string, Choice[]>;
}

export const BuilderOptionsContext = createContext<BuilderOptions>({
  conditions: [],
  actions: [],
  catalogues: {},
  kinds: new Map(),
});
export const useBuilderOptions = (): BuilderOptions => useContext(BuilderOptionsContext);

export function choicesIn({ catalogues }: BuilderOptions, source: Catalogue | Choice[] | undefined): Choice[] {
  return (typeof source === "string" ? catalogues[source] : source) ?? [];
}

/** A property's plain name, where it has one. */
export const nameOfPath = (options: BuilderOptions, subject: Subject, path: string): string =>
  choicesIn(options, subject).find(([each]) => each === path)?.[1] || path;

/** Of a condition or an action. */
export const nameOfType = ({ conditions, actions }: BuilderOptions, typeId: string): string =>
  nameOf([...conditions, ...actions].find(({ id }) => id === typeId) ?? { id: typeId });

const MOST_TYPES_READ = 12;

const KIND_BY_TYPE = new Map([
  ["integer", "Integer"],
  ["date", "DateExpr"],
]);

const EVENT_PROPERTIES: Choice[] = [
  ["target.properties.pageInfo.pagePath", "Path of the page"],
  ["target.properties.pageInfo.pageName", "Name of the page"],
  ["target.properties.pageInfo.referringURL", "Referrer"],
  ["target.itemId", "Id of the target"],
  ["target.itemType", "Type of the target"],
  ["source.itemId", "Id of the source"],
  ["scope", "Scope"],
];

export async function loadBuilderOptions(): Promise<BuilderOptions> {
  const listed = async (path: string): Promise<Choice[]> =>
    (await get<Metadata[]>(path)).map((each) => [each.id, nameOf(each)]);
  const [conditions, actions, declared, segments, lists, scorings, goals, campaigns] = await Promise.all([
    get<TypeSummary[]>("/cxs/definitions/conditions"),
    get<TypeSummary[]>("/cxs/definitions/actions"),
    get<Record<string, PropertyType[] | undefined>>("/cxs/profiles/properties"),
    listed("/cxs/segments"),
    listed("/cxs/userList"),
    listed("/cxs/scoring"),
    listed("/cxs/goals"),
    listed("/cxs/campaigns"),
  ]);
  const { profiles = [], sessions = [] } = declared;
  const pathOf = ({ metadata }: PropertyType): string => `properties.${metadata.id}`;
  const [profile, session] = [profiles, sessions].map((types) =>
    types.map((type): Choice => [pathOf(type), nameOf(type.metadata)]),
  );
  return {
    conditions,
    actions,
    catalogues: { profile, session, event: EVENT_PROPERTIES, segments, lists, scorings, goals, campaigns },
    kinds: new Map([...profiles, ...sessions].map((type) => [pathOf(type), KIND_BY_TYPE.get(type.type ?? "") ?? ""])),
  };
}

/** Adds the event types, the properties and the values that are in use. That can take a while, so it comes second. */
export async function withNamesInUse(options: BuilderOptions): Promise<BuilderOptions> {
  const since = new Date(columnStarts(30)[0] ?? 0).toISOString();
  const types = (await get<Term[]>(url`/cxs/overview/eventTypes?since=${since}`)).map(({ value }) => String(value));
  const plain = (names: Iterable<string>): Choice[] => Array.from(new Set(names), (name) => [name, ""]);
  const eventTypes = plain([...types, "view", "segmentEntered", "segmentLeft"]);
  if (!may("editor")) return { ...options, catalogues: { ...options.catalogues, eventTypes } };

  // Type by type, or page views would hide what a purchase holds.
  const [latest, ...byType] = await Promise.all([
    searchProfiles({ limit: 50 }),
    ...types
      .slice(0, MOST_TYPES_READ)
      .map((type) => get<EventProperty[]>(url`/cxs/reports/eventProperties?eventType=${type}`)),
  ]);
  const seen = [
    ...latest.list
      .flatMap(({ properties }) => flattenProperties(properties, "properties."))
      .flatMap(([path, held]) => toList(held).map((value) => ({ subject: "profile", path, value }))),
    ...byType.flat().flatMap(({ path, values }) => values.map(({ value }) => ({ subject: "event", path, value }))),
  ];
  const withSeen = (subject: Subject): Choice[] => {
    const named = choicesIn(options, subject);
    return [
      ...named,
      ...plain(
        seen
          .filter((each) => each.subject === subject && !named.some(([path]) => path === each.path))
          .map(({ path }) => path),
      ),
    ];
  };
  const amounts = plain(
    seen.filter(({ subject, value }) => subject === "event" && typeof value === "number").map(({ path }) => path),
  );
  const kinds = seen.map(({ path, value }) => [path, typeof value === "number" ? "Integer" : ""] as const);
  const byPath = Map.groupBy(seen, ({ subject, path }) => `${subject} ${path}`);
  return {
    ...options,
    catalogues: { ...options.catalogues, profile: withSeen("profile"), event: withSeen("event"), amounts, eventTypes },
    kinds: new Map([...kinds, ...options.kinds]),
    values: new Map(Array.from(byPath, ([key, all]) => [key, plain(all.map(({ value }) => formatText(value)))])),
  };
}

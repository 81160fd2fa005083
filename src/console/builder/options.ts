import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { EventProperty } from "../../engine/reports/event-properties.ts";
import type { TypeSummary } from "../../http/admin/answers.ts";
import type { Metadata } from "../../model/definitions.ts";
import type { PropertyType } from "../../model/property-type.ts";
import type { Term } from "../../store/store.ts";
import { get, url } from "../api/client.ts";
import { searchProfiles } from "../api/profiles.ts";
import { nameOf } from "../api/use-names.ts";
import { columnStarts } from "../overview/period.ts";
import { flattenProperties } from "../profiles/leaves.ts";
import type { Choice } from "../ui/controls.tsx";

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

/** Adds the event types and the profile properties that are in use. That can take a while, so it comes second. */
export async function withNamesInUse(options: BuilderOptions): Promise<BuilderOptions> {
  const since = new Date(columnStarts(30)[0] ?? 0).toISOString();
  const [sent, types, latest] = await Promise.all([
    get<EventProperty[]>("/cxs/reports/eventProperties"),
    get<Term[]>(url`/cxs/overview/eventTypes?since=${since}`),
    searchProfiles({ limit: 50 }),
  ]);
  const undeclared = latest.list
    .flatMap(({ properties }) => flattenProperties(properties, "properties."))
    .filter(([path]) => !options.kinds.has(path));
  const kinds = new Map(undeclared.map(([path, value]) => [path, typeof value === "number" ? "Integer" : ""]));
  const plain = (names: Iterable<string>): Choice[] => Array.from(new Set(names), (name) => [name, ""]);
  const catalogues = {
    ...options.catalogues,
    profile: [...plain(kinds.keys()), ...(options.catalogues.profile ?? [])],
    event: [
      ...EVENT_PROPERTIES,
      ...plain(sent.map(({ path }) => path).filter((path) => !EVENT_PROPERTIES.some(([known]) => known === path))),
    ],
    amounts: plain(sent.filter(({ types }) => types.includes("number")).map(({ path }) => path)),
    eventTypes: plain([
      ...types.map(({ value }) => String(value)),
      "view",
      "form",
      "login",
      "segmentEntered",
      "segmentLeft",
    ]),
  };
  return { ...options, catalogues, kinds: new Map([...kinds, ...options.kinds]) };
}

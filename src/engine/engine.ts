import type { BuiltInAction, Executor } from "../actions/action.ts";
import type { Settings } from "../config/settings.ts";
import type { JsonObject } from "../model/json.ts";
import type { Clock } from "../model/time.ts";
import type { Log } from "../ops/log.ts";
import type { Metrics } from "../ops/metrics.ts";
import type { Scripts } from "../scripting/scripts.ts";
import type { Store } from "../store/store.ts";
import { builtInDefinitions } from "./catalog/built-ins.ts";
import { Catalog } from "./catalog/catalog.ts";
import { Patches } from "./catalog/patches.ts";
import { Personas } from "./catalog/personas.ts";
import { Shelves } from "./catalog/shelves.ts";
import { withEdge } from "./edge/edge.ts";
import { Explainer } from "./explain.ts";
import { Reports } from "./goals/reports.ts";
import { Privacy } from "./profiles/privacy.ts";
import { Profiles } from "./profiles/profiles.ts";
import { Purge } from "./profiles/purge.ts";
import { Programs } from "./program.ts";
import { Queries } from "./queries/queries.ts";
import { Summaries } from "./queries/summaries.ts";
import { Activity } from "./rules/activity.ts";
import { RuleStatistics } from "./rules/statistics.ts";
import { Ledger } from "./segments/ledger.ts";
import { Reclassification } from "./segments/reclassify.ts";
import type { Surroundings } from "./surroundings.ts";
import { createUpkeep, type Upkeep } from "./upkeep.ts";
import type { Visits } from "./visit/visits.ts";
import { Effects } from "./work/effects.ts";
import { Transactions } from "./work/transactions.ts";

export interface EngineNeeds {
  store: Store;
  scripts: Scripts;
  actions: readonly BuiltInAction[];
  /** What plugins add, by the name that an action type gives as its `actionExecutor`. */
  executors?: ReadonlyMap<string, Executor>;
  completeLocation(sessionProperties: JsonObject): void;
  /** Part of every erasure: drops what is kept about people outside their profiles, sessions and events. */
  forgetElsewhere?(): Promise<void>;
  settings: Settings["engine"];
  profileBytes: number;
  log: Log;
  metrics: Metrics;
  clock: Clock;
}

export interface Engine {
  visits: Visits;
  catalog: Catalog;
  programs: Programs;
  personas: Personas;
  patches: Patches;
  profiles: Profiles;
  privacy: Privacy;
  purge: Purge;
  reclassification: Reclassification;
  queries: Queries;
  summaries: Summaries;
  reports: Reports;
  explainer: Explainer;
  statistics: RuleStatistics;
  activity: Activity;
  upkeep: Upkeep;
}

/** Loads the definitions. Nothing runs in the background until `upkeep.start()`. */
export async function openEngine(needs: EngineNeeds): Promise<Engine> {
  const { store, settings, log, metrics, clock } = needs;
  const shelves = new Shelves(store.documents, builtInDefinitions(needs.actions), log);
  const ledger = new Ledger(store.documents);
  const loadDefinitions = (): Promise<unknown> => Promise.all([shelves.loadAll(), ledger.load()]);
  await loadDefinitions();

  const builtInExecutors = needs.actions.map(({ type, prepare }) => [type.actionExecutor, prepare] as const);
  const programs = new Programs(
    shelves,
    needs.scripts,
    new Map([...builtInExecutors, ...(needs.executors ?? [])]),
    log,
  );
  const ruleExists = (id: string): boolean => Boolean(shelves.get("rule", id)) || programs.current().rules.has(id);
  const surroundings: Surroundings = {
    transactions: new Transactions(store, clock),
    searches: store,
    definitions: shelves,
    programs,
    ledger,
    statistics: new RuleStatistics(store, ruleExists),
    activity: new Activity(),
    effects: new Effects(),
    log,
    countFailure: metrics.counter("action_failures_total", "Actions that failed"),
    limits: { profileBytes: needs.profileBytes, profilesInOneMerge: settings.maxProfilesInOneMerge ?? 10_000 },
    completeLocation: needs.completeLocation,
    savePersona: (persona) => shelves.put("persona", persona),
  };

  const stopping = new AbortController();
  const reclassification = new Reclassification(surroundings, store.cluster, clock, stopping.signal, {
    raiseProfileUpdated: settings.segments.sendProfileUpdateEvent,
  });
  metrics.gauge("definitions_behind", "Segments and plans that have yet to reach every profile", () => {
    return reclassification.behind().length;
  });
  const profiles = new Profiles(surroundings, store, clock);
  const recount = (): Promise<void> => reclassification.refresh("countingEvents");
  const purge = new Purge(store, surroundings.transactions, profiles, clock, stopping.signal, recount);
  const catalog = new Catalog(shelves, programs, ledger, reclassification, profiles);
  const queries = new Queries(store, shelves, programs, clock, settings.defaultQueryLimit);
  const upkeep = createUpkeep({ surroundings, store, shelves, reclassification, purge, settings, clock, stopping });
  const scrub = async (): Promise<void> => {
    await needs.forgetElsewhere?.();
    await store.scrub();
  };
  return {
    ...withEdge({ outpost: store.outpost, surroundings, upkeep, loadDefinitions, metrics, clock }),
    catalog,
    programs,
    personas: new Personas(catalog, clock),
    patches: new Patches(catalog, store.documents, clock),
    profiles,
    privacy: new Privacy(surroundings, profiles, scrub, store.outpost),
    purge,
    reclassification,
    queries,
    summaries: new Summaries(queries, settings.aggregateBuckets),
    reports: new Reports(shelves, queries, settings.aggregateBuckets),
    explainer: new Explainer(store, shelves, programs, clock),
    statistics: surroundings.statistics,
    activity: surroundings.activity,
  };
}

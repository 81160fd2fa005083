import type { BuiltInAction, Executor } from "../actions/action.ts";
import type { Protocol } from "../config/protocol.ts";
import type { Settings } from "../config/settings.ts";
import type { Transport } from "../model/delivery.ts";
import { MAIL_QUEUE } from "../model/delivery.ts";
import type { JsonObject } from "../model/json.ts";
import type { Clock } from "../model/time.ts";
import type { Log } from "../ops/log.ts";
import type { Metrics } from "../ops/metrics.ts";
import { Scheduler } from "../runtime/scheduler.ts";
import type { Scripts } from "../scripting/scripts.ts";
import type { Store } from "../store/store.ts";
import { Catalog } from "./catalog/catalog.ts";
import type { CompilerOutput } from "./catalog/check.ts";
import type { DefinitionCompiler } from "./catalog/definition-compiler.ts";
import { loadDefinitions } from "./catalog/load-definitions.ts";
import { Patches } from "./catalog/patches.ts";
import { Personas } from "./catalog/personas.ts";
import { Revisions } from "./catalog/revisions.ts";
import { Webhooks } from "./catalog/webhooks.ts";
import type { RuleTypeRegistry } from "./contexts/compiled-definitions.ts";
import { EventFeed } from "./contexts/event-feed.ts";
import type { EngineDeps } from "./contexts/profile-context.ts";
import { RuleStatistics } from "./contexts/rule-statistics.ts";
import { forgetExperience } from "./experiences/assignments.ts";
import { createJobs, type Jobs } from "./jobs/jobs.ts";
import type { Retention } from "./jobs/purge.ts";
import { Purge } from "./jobs/purge.ts";
import { SegmentJob } from "./jobs/segment-job.ts";
import { Replay } from "./offline/replay.ts";
import { SpoolingVisits } from "./offline/spooling-visits.ts";
import { Outbox } from "./outbox/outbox.ts";
import { webhookQueue } from "./outbox/webhook-rule.ts";
import { WebhookSecrets } from "./outbox/webhook-secrets.ts";
import { Aliases } from "./profiles/aliases.ts";
import { HistoryChanges } from "./profiles/history-changes.ts";
import { mergeOnIdentifier } from "./profiles/merge.ts";
import { Privacy } from "./profiles/privacy.ts";
import { Profiles } from "./profiles/profiles.ts";
import type { Backtest, BacktestRequest } from "./reports/backtest.ts";
import { backtest } from "./reports/backtest.ts";
import { Explainer } from "./reports/explain.ts";
import { Reports } from "./reports/goal-reports.ts";
import { Queries } from "./reports/queries.ts";
import { SegmentHistory } from "./reports/segment-history.ts";
import { Summaries } from "./reports/summaries.ts";
import { announceSegments } from "./rules/dispatch.ts";
import { EventSchemas } from "./schemas/event-schemas.ts";
import { Effects } from "./transactions/effects.ts";
import { Transactions } from "./transactions/transactions.ts";
import { dryRunDeps, withoutWrites } from "./visits/dry-run.ts";
import { Visits } from "./visits/visits.ts";

export interface EngineOptions {
  store: Store;
  scripts: Scripts;
  actions: readonly BuiltInAction[];
  mailer?: Transport | undefined;
  /** What plugins add, by the name that an action type gives as its `actionExecutor`. */
  executors?: ReadonlyMap<string, Executor>;
  completeLocation(sessionProperties: JsonObject): void;
  /** Part of every erasure: drops what is kept about people outside their profiles, sessions and events. */
  forgetElsewhere?(): Promise<void>;
  settings: Settings["engine"];
  protocol: Protocol;
  lifetimes: Pick<Retention, "session" | "event">;
  limits: Pick<Settings["http"]["limits"], "profileBytes" | "workPerRequest" | "outboxMessages">;
  log: Log;
  metrics: Metrics;
  clock: Clock;
}

export interface Engine {
  visits: Visits;
  /** Visits that are answered and leave no trace. */
  dryRuns: Visits;
  transactions: Transactions;
  catalog: Catalog;
  compiler: DefinitionCompiler;
  personas: Personas;
  patches: Patches;
  schemas: EventSchemas;
  aliases: Aliases;
  protocol: Protocol;
  profiles: Profiles;
  privacy: Privacy;
  histories: HistoryChanges;
  purge: Purge;
  segmentJob: SegmentJob;
  queries: Queries;
  summaries: Summaries;
  reports: Reports;
  explainer: Explainer;
  statistics: RuleStatistics;
  eventFeed: EventFeed;
  jobs: Jobs;
  outbox: Outbox;
  webhooks: Webhooks;
  segmentHistory: SegmentHistory;
  backtest(request: BacktestRequest): Promise<Backtest>;
}

/** Loads the definitions. Nothing runs in the background until `jobs.start()`. */
export async function openEngine(options: EngineOptions): Promise<Engine> {
  const { store, settings, log, metrics, clock } = options;
  const { definitions, appliedVersions, compiler, reload } = await loadDefinitions({
    ...options,
    documents: store.documents,
  });
  const compiled = (): CompilerOutput => compiler.current();
  const registry = (): RuleTypeRegistry => compiler.registry();
  const ruleExists = (id: string): boolean => Boolean(definitions.get("rule", id)) || compiler.current().rules.has(id);
  const scheduler = new Scheduler();
  const transactions = new Transactions(store, clock);
  const schemas = new EventSchemas({ ...options, definitions });
  const scrub = async (): Promise<void> => {
    schemas.forgetDropped();
    await options.forgetElsewhere?.();
    await store.scrub();
  };
  const histories = new HistoryChanges({
    transactions,
    store,
    personalProperties: () => compiled().propertyTypes.personal,
    scrub,
    clock,
    signal: scheduler.signal,
  });
  const secrets = new WebhookSecrets(store.documents, clock);
  const outbox = new Outbox({
    ...options,
    mostMessages: options.limits.outboxMessages,
    isInUse: () => options.mailer !== undefined || definitions.list("webhook").length > 0,
    async transportOf(queue) {
      if (queue === MAIL_QUEUE) return options.mailer;
      const webhook = definitions.list("webhook").find(({ itemId }) => webhookQueue(itemId) === queue);
      if (!webhook) return null;
      return webhook.metadata.enabled ? secrets.transportFor(webhook) : undefined;
    },
  });
  const deps: EngineDeps = {
    transactions,
    searches: store,
    visitSearches: store.visitSearches ?? store,
    definitions,
    compiled,
    statistics: new RuleStatistics(store, ruleExists),
    eventFeed: new EventFeed(),
    effects: new Effects(),
    protocol: options.protocol,
    log,
    countFailure: metrics.counter("action_failures_total", "Actions that failed"),
    limits: { ...options.limits, profilesInOneMerge: settings.maxProfilesInOneMerge ?? 10_000 },
    completeLocation: options.completeLocation,
    merge: (...asked) => mergeOnIdentifier(...asked, histories),
    announceSegments,
    checkRoom: (queue) => outbox.checkRoom(queue),
    onQueued: (queue, bytes) => outbox.noteQueued(queue, bytes),
    savePersona: (persona) => definitions.put("persona", persona),
  };

  const segmentJob = new SegmentJob(deps, compiled, appliedVersions, store, clock, scheduler.signal, {
    raiseProfileUpdated: settings.segments.sendProfileUpdateEvent,
  });
  metrics.gauge("definitions_behind", "Segments and scoring plans that have yet to reach every profile", () => {
    return segmentJob.behind().length;
  });
  const profiles = new Profiles(deps, store, clock);
  const recount = (signal: AbortSignal): Promise<void> => segmentJob.refresh("countingEvents", signal);
  const purge = new Purge(store, deps.transactions, profiles, clock, scheduler.signal, recount);
  const segmentHistory = new SegmentHistory(store, definitions, () => segmentJob.behind(), clock);
  const catalog = new Catalog(
    definitions,
    compiler,
    appliedVersions,
    segmentJob,
    profiles,
    new Revisions(store.documents, clock),
    async (kind, id) => {
      if (kind === "experience") await forgetExperience(deps, id);
      if (kind === "segment") await segmentHistory.remove(id);
      if (kind === "webhook") await Promise.all([outbox.clear(webhookQueue(id)), secrets.remove(id)]);
    },
  );
  for (const job of outbox.jobs()) scheduler.add(job);
  const queries = new Queries(store, definitions, registry, clock, settings.defaultQueryLimit);
  const jobs = createJobs({
    deps,
    segmentHistory,
    store,
    scheduler,
    definitions,
    appliedVersions,
    segmentJob,
    purge,
    histories,
    settings,
    lifetimes: options.lifetimes,
    clock,
  });

  const { offline } = store;
  const visits = new Visits(deps);
  if (offline) scheduler.add(new Replay({ offline, visits, loadDefinitions: reload, log, metrics }).job());

  return {
    visits: offline ? new SpoolingVisits(deps, offline, clock) : visits,
    jobs,
    transactions: deps.transactions,
    dryRuns: new Visits(dryRunDeps(deps, withoutWrites(offline?.provisional ?? store), clock)),
    catalog,
    compiler,
    personas: new Personas(catalog, clock),
    schemas,
    aliases: new Aliases(transactions, profiles),
    protocol: options.protocol,
    patches: new Patches(catalog, store.documents, clock),
    profiles,
    privacy: new Privacy(deps, profiles, histories, scrub, store),
    histories,
    purge,
    segmentJob,
    queries,
    summaries: new Summaries(queries, settings.aggregateBuckets),
    reports: new Reports(definitions, queries, settings.aggregateBuckets),
    explainer: new Explainer(store, profiles, definitions, registry, clock),
    outbox,
    webhooks: new Webhooks(catalog, secrets, outbox, clock),
    segmentHistory,
    backtest: (request) => backtest(request, store, registry(), clock()),
    statistics: deps.statistics,
    eventFeed: deps.eventFeed,
  };
}

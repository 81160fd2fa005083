import type { Key } from "./setting.ts";

type Row = readonly [keyAfterPrefix: string, defaultValue: string, variable?: string];

/** Unomi's settings for machinery that contextd does not have. They resolve as in Unomi, and nothing reads them. */
const ROWS: readonly Row[] = [
  ["admin.servlet.context", "/cxs", "UNOMI_ADMIN_CONTEXT"],
  ["cluster.group", "default", "UNOMI_CLUSTER_GROUP"],
  ["logs.jsonschema.level", "INFO", "UNOMI_LOGS_JSONSCHEMA_LEVEL"],
  ["cluster.nodeId", "unomi-node-1", "UNOMI_CLUSTER_NODEID"],
  ["elasticsearch.itemTypeToRefreshPolicy", "", "UNOMI_ELASTICSEARCH_REFRESH_POLICY_PER_ITEM_TYPE"],
  ["elasticsearch.fatalIllegalStateErrors", "", "UNOMI_ELASTICSEARCH_FATAL_STATE_ERRORS"],
  [
    "elasticsearch.monthlyIndex.indexMappingTotalFieldsLimit",
    "1000",
    "UNOMI_ELASTICSEARCH_MONTHLYINDEX_MAPPINGTOTALFIELDSLIMIT",
  ],
  [
    "elasticsearch.monthlyIndex.indexMaxDocValueFieldsSearch",
    "1000",
    "UNOMI_ELASTICSEARCH_MONTHLYINDEX_MAXDOCVALUEFIELDSSEARCH",
  ],
  [
    "elasticsearch.monthlyIndex.itemsMonthlyIndexedOverride",
    "event,session",
    "UNOMI_ELASTICSEARCH_MONTHLYINDEX_ITEMSMONTHLYINDEXED",
  ],
  [
    "elasticsearch.defaultIndex.indexMappingTotalFieldsLimit",
    "1000",
    "UNOMI_ELASTICSEARCH_DEFAULTINDEX_MAPPINGTOTALFIELDSLIMIT",
  ],
  [
    "elasticsearch.defaultIndex.indexMaxDocValueFieldsSearch",
    "1000",
    "UNOMI_ELASTICSEARCH_DEFAULTINDEX_MAXDOCVALUEFIELDSSEARCH",
  ],
  ["elasticsearch.maximumIdsQueryCount", "5000", "UNOMI_ELASTICSEARCH_MAXIMUMIDSQUERYCOUNT"],
  ["elasticsearch.taskWaitingTimeout", "3600000", "UNOMI_ELASTICSEARCH_TASK_WAITING_TIMEOUT"],
  ["elasticsearch.taskWaitingPollingInterval", "1000", "UNOMI_ELASTICSEARCH_TASK_WAITING_POLLING_INTERVAL"],
  ["elasticsearch.pastEventsDisablePartitions", "false", "UNOMI_ELASTICSEARCH_PAST_EVENTS_DISABLE_PARTITIONS"],
  ["elasticsearch.aggQueryThrowOnMissingDocs", "false", "UNOMI_ELASTICSEARCH_AGG_QUERY_THROW_ON_MISSING_DOCS"],
  ["elasticsearch.aggQueryMaxResponseSizeHttp", "", "UNOMI_ELASTICSEARCH_AGG_QUERY_MAX_RESPONSE_SIZE_HTTP"],
  ["elasticsearch.bulkProcessor.concurrentRequests", "1", "UNOMI_ELASTICSEARCH_BULK_CONCURRENTREQUESTS"],
  ["elasticsearch.bulkProcessor.bulkActions", "1000", "UNOMI_ELASTICSEARCH_BULK_ACTIONS"],
  ["elasticsearch.bulkProcessor.bulkSize", "5MB", "UNOMI_ELASTICSEARCH_BULK_SIZE"],
  ["elasticsearch.bulkProcessor.flushInterval", "5s", "UNOMI_ELASTICSEARCH_BULK_FLUSHINTERVAL"],
  ["elasticsearch.bulkProcessor.backoffPolicy", "exponential", "UNOMI_ELASTICSEARCH_BULK_BACKOFFPOLICY"],
  ["elasticsearch.throwExceptions", "false", "UNOMI_ELASTICSEARCH_THROW_EXCEPTIONS"],
  ["profile.forceRefreshOnSave", "false", "UNOMI_PROFILE_REFRESH_ON_SAVE"],
  ["segment.update.batchSize", "1000", "UNOMI_SEGMENT_UPDATE_BATCHSIZE"],
  ["segment.batch.update", "false", "UNOMI_SEGMENT_BATCH_PROFILE_UPDATE"],
  ["services.segment.max.retries.update.profile.segment", "0", "UNOMI_SEGMENT_UPDATE_MAX_RETRIES"],
  ["services.segment.update.segment.retry.seconds.delay", "1", "UNOMI_SEGMENT_UPDATE_RETRY_DELAY"],
  ["definitions.refresh.interval", "10000", "UNOMI_DEFINITIONS_REFRESH_INTERVAL"],
  ["properties.refresh.interval", "10000", "UNOMI_PROPERTIES_REFRESH_INTERVAL"],
  ["segment.refresh.interval", "1000", "UNOMI_SEGMENT_REFRESH_INTERVAL"],
  ["rules.refresh.interval", "1000", "UNOMI_RULES_REFRESH_INTERVAL"],
  ["rules.optimizationActivated", "true", "UNOMI_RULES_OPTIMIZATION_ACTIVATED"],
  ["scheduler.thread.poolSize", "5", "UNOMI_SCHEDULER_THREAD_POOL_SIZE"],
  ["shell.hostKeyFormat", "simple", "UNOMI_SHELL_HOSTKEYFORMAT"],
  ["shell.completionMode", "GLOBAL", "UNOMI_SHELL_COMPLETIONMODE"],
  ["logs.sshd.level", "INFO", "UNOMI_LOGS_SSHD_LEVEL"],
  ["logs.cxf.level", "WARN", "UNOMI_LOGS_CXF_LEVEL"],
  ["logs.fileName", "${karaf.data}/log/karaf.log", "UNOMI_LOGS_FILENAME"],
  ["logs.filePattern", "${karaf.data}/log/karaf.log.%i", "UNOMI_LOGS_FILEPATTERN"],
  ["logs.audit.filePattern", "${karaf.data}/security/audit.log.%i", "UNOMI_LOGS_AUDIT_FILEPATTERN"],
  ["geonames.refresh.interval", "5000", "UNOMI_GEONAMES_REFRESH_INTERVAL"],
  ["groovy.actions.refresh.interval", "1000", "UNOMI_GROOVY_ACTION_REFRESH_INTERVAL"],
  ["security.encryption.enabled", "false", "UNOMI_ENCRYPTION_ENABLED"],
  ["security.encryption.name", "", "UNOMI_ENCRYPTION_NAME"],
  ["security.encryption.algorithm", "SHA-512", "UNOMI_ENCRYPTION_ALGORITHM"],
  ["security.encryption.encoding", "hexadecimal", "UNOMI_ENCRYPTION_ENCODING"],
  ["router.config.type", "nobroker", "UNOMI_ROUTER_CONFIG_TYPE"],
  ["shell.sshRealm", "karaf"],
  ["shell.sftpEnabled", "true"],
  ["elasticsearch.alwaysOverwrite", "true"],
  ["elasticsearch.useBatchingForUpdate", "true"],
  ["elasticsearch.logLevelRestClient", "ERROR"],
];

export const IGNORED_KEYS: readonly Key[] = ROWS.map(([key, value, env]) => ({
  key: `org.apache.unomi.${key}`,
  default: value,
  env,
}));

const FOREIGN_NAMESPACES = [
  /org\.apache\.unomi\.(hazelcast|router\.kafka|sfdc|mailchimp|weatherUpdate|lifecycle|graphql|migration)/,
  /org\.apache\.unomi\.(elasticsearch\.rollover|json\.schema|scopes)/,
  /karaf|felix|hazelcast|java|javax|log4j2?/,
  /org\.apache\.(karaf|felix|aries|cxf)/,
];

/** Whole families of such keys: Karaf's own, and those of extensions that are not built in. */
export const FOREIGN_KEY = new RegExp(`^(${FOREIGN_NAMESPACES.map(({ source }) => source).join("|")})\\.`);

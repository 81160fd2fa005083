import { section } from "../setting.ts";
import { oneOf, path } from "../value-types.ts";

const LEVELS = {
  ALL: "debug",
  TRACE: "debug",
  DEBUG: "debug",
  INFO: "info",
  WARN: "warn",
  ERROR: "error",
  FATAL: "error",
  OFF: "off",
} as const;

export const logs = section("Logs", (read) => ({
  level:
    LEVELS[
      read({
        key: "org.apache.unomi.logs.root.level",
        env: "UNOMI_LOGS_ROOT_LEVEL",
        cfg: ["org.ops4j.pax.logging", "log4j2.rootLogger.level"],
        default: "INFO",
        type: oneOf("ALL", "TRACE", "DEBUG", "INFO", "WARN", "ERROR", "FATAL", "OFF"),
        about: "The least severe level that is logged.",
      })
    ],
  format: read({
    key: "contextd.logs.format",
    default: "auto",
    type: oneOf("auto", "json", "text"),
    about: "How lines are written to standard error. auto is text on a terminal, and JSON anywhere else.",
  }),
  auditFile: read({
    key: "org.apache.unomi.logs.audit.fileName",
    env: "UNOMI_LOGS_AUDIT_FILENAME",
    cfg: ["org.ops4j.pax.logging", "log4j2.appender.audit.fileName"],
    default: "${karaf.data}/security/audit.log",
    type: path,
    about: "Where failed sign-ins and administrators' changes are recorded. Older files get the endings .1 to .7.",
  }),
}));

import type { Fields, Level, Log } from "../../src/ops/log.ts";

export { createMetrics as testMetrics } from "../../src/ops/metrics.ts";

export interface LogLine {
  level: Level;
  message: string;
  fields: Fields;
}

/** A log that prints nothing and keeps every line. */
export function testLog(): Log & { lines: LogLine[] } {
  const lines: LogLine[] = [];
  const at =
    (level: Level) =>
    (message: string, fields: Fields = {}) =>
      void lines.push({ level, message, fields });
  return { lines, debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

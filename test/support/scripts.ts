import { createScripts } from "../../src/scripting/create-scripts.ts";
import { testLog, testMetrics } from "./log.ts";
import { type Setup, testSettings } from "./settings.ts";

/** The expression filter off, and OGNL on. */
export const OPEN_SCRIPTING = {
  "org.apache.unomi.scripting.filter.activated": false,
  "org.apache.unomi.security.properties.useOGNLScripting": true,
};

/** Scripts under the shipped lists, or under these settings, with the log and metrics that they write to. */
export function testScripts(setup: Setup = {}) {
  const parts = {
    settings: testSettings(setup),
    log: testLog(),
    metrics: testMetrics(),
    clock: () => 1_700_000_000_000,
  };
  return { ...createScripts(parts), ...parts };
}

/** Scripts that no list holds back. */
export function openScripts() {
  return testScripts({ properties: OPEN_SCRIPTING });
}

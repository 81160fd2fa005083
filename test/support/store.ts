import { join } from "node:path";
import { openSqliteStore, type SqliteOptions } from "../../src/store/sqlite/sqlite-store.ts";
import { testLog, testMetrics } from "./log.ts";
import { scratchHome } from "./settings.ts";

/** A path for a data folder that does not exist yet, and goes when the tests end. */
export const scratchData = () => join(scratchHome(), "data");

/** A real SQLite store, by default in a new folder. `await using` closes it. */
export async function testStore(options: Partial<SqliteOptions> = {}) {
  const folder = options.folder ?? scratchData();
  const store = await openSqliteStore({ log: testLog(), metrics: testMetrics(), ...options, folder });
  return Object.assign(store, { folder, [Symbol.asyncDispose]: store.close });
}

import { createReadStream } from "node:fs";
import { openCore } from "../app.ts";
import type { Settings } from "../config/settings.ts";
import { exportSearch } from "../csv/export/search-export.ts";
import { importFile } from "../csv/import/import-file.ts";
import { planImport } from "../csv/import/plan.ts";
import { createLog } from "../ops/log.ts";
import type { ImportReport, ProfileAccess } from "./profile-access.ts";

/** Runs the engine in this process, with its rules, segments and plugins, but opens no port. */
export async function profilesInProcess(settings: Settings): Promise<ProfileAccess> {
  const log = createLog({ ...settings.logs, level: "warn" });
  const core = await openCore({ settings, reloadSettings: () => settings, log });
  const { engine, store } = core;
  const destination = { profiles: engine.profiles, searches: store, clock: Date.now };
  return {
    propertyTypes: async () => engine.catalog.list("propertyType"),
    hasSegment: async (id) => engine.catalog.get("segment", id) !== undefined,
    async *importFile(file, configuration, signal): AsyncGenerator<ImportReport> {
      const plan = planImport(configuration, engine.catalog.list("propertyType"));
      const attempt = { seed: crypto.randomUUID(), afterLine: 0, signal };
      let successCount = 0;
      let failureCount = 0;
      for await (const batch of importFile(() => createReadStream(file), plan, destination, attempt)) {
        successCount += batch.imported;
        failureCount += batch.rejections.length;
        yield { bytesRead: batch.bytesRead, successCount, failureCount, rejections: batch.rejections };
      }
    },
    exportSearch: (query, options) => exportSearch(engine, query, options),
    [Symbol.asyncDispose]: () => core[Symbol.asyncDispose](),
  };
}

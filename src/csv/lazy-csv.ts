import { existsSync, readdirSync } from "node:fs";
import { messageOf } from "../model/errors.ts";
import { EXPORTS, IMPORTS, RUNS } from "./collections.ts";
import type { CsvDeps, CsvService } from "./csv-service.ts";

export interface LazyCsv {
  /** Loads the code on first use. */
  csv(): Promise<CsvService>;
  /** Finishes the uploads that a stop or a crash interrupted, and starts the recurrent jobs. */
  start(): Promise<void>;
  /** For an erasure, before it scrubs the store: the rows that imports have rejected lose their text. */
  forgetRejectedRows(): Promise<void>;
  stop(): Promise<void>;
}

/** A server with no import or export configuration loads nothing more than this file, and sets no timer. */
export function lazyCsv(deps: CsvDeps): LazyCsv {
  const { store, settings, log } = deps;
  let loading: Promise<CsvService> | undefined;
  let isStopped = false;

  async function load(): Promise<CsvService> {
    const transfer = new (await import("./csv-service.ts")).CsvService(deps);
    if (!isStopped) await transfer.start();
    return transfer;
  }

  function csv(): Promise<CsvService> {
    loading ??= load().catch((error) => {
      loading = undefined;
      throw error;
    });
    return loading;
  }

  async function isInUse(): Promise<boolean> {
    const collections = await Promise.all([IMPORTS, EXPORTS, RUNS].map((name) => store.documents.list(name)));
    const hasUploads = existsSync(settings.uploadFolder) && readdirSync(settings.uploadFolder).length > 0;
    return hasUploads || collections.some(({ size }) => size > 0);
  }

  const report = (error: unknown): void => log.warn("Imports and exports cannot start", { reason: messageOf(error) });
  const follow = async (): Promise<void> => (await csv()).followConfigurations();

  return {
    csv,
    async start(): Promise<void> {
      store.documents.watch((collection) => {
        if (!isStopped && (collection === IMPORTS || collection === EXPORTS)) follow().catch(report);
      });
      await isInUse()
        .then((inUse) => (inUse ? csv() : undefined))
        .catch(report);
    },
    async forgetRejectedRows(): Promise<void> {
      if (loading || (await isInUse())) await (await csv()).runs.forgetRejectedRows();
    },
    async stop(): Promise<void> {
      isStopped = true;
      await (await loading?.catch(() => undefined))?.stop();
    },
  };
}

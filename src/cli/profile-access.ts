import type { Settings } from "../config/settings.ts";
import type { Query } from "../engine/queries/queries.ts";
import { FolderInUse } from "../model/errors.ts";
import type { PropertyType } from "../model/property-type.ts";
import type { ImportConfiguration, Rejection } from "../transfer/configurations.ts";
import type { CsvExport, SearchExportOptions } from "../transfer/export/search-export.ts";
import type { ServerOptions } from "./server-client.ts";

export interface ImportReport {
  bytesRead: number;
  successCount: number;
  failureCount: number;
  /** Those that no earlier report had. */
  rejections: Rejection[];
}

/** What the verbs need of a home's profiles. */
export interface ProfileAccess extends AsyncDisposable {
  propertyTypes(): Promise<PropertyType[]>;
  hasSegment(id: string): Promise<boolean>;
  importFile(file: string, configuration: ImportConfiguration, signal: AbortSignal): AsyncIterable<ImportReport>;
  exportSearch(query: Query, options: SearchExportOptions): Promise<CsvExport>;
}

/** One process owns a data folder: this one, or else the server, which is then asked to do the work. */
export async function accessProfiles(settings: Settings, options: ServerOptions): Promise<ProfileAccess> {
  try {
    if (!options.url) return await (await import("./profiles-in-process.ts")).profilesInProcess(settings);
  } catch (error) {
    if (!(error instanceof FolderInUse)) throw error;
  }
  return (await import("./profiles-by-server.ts")).profilesByServer(settings, options);
}

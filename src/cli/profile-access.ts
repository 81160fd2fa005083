import type { ImportConfiguration, Rejection } from "../csv/configurations.ts";
import type { CsvExport, SearchExportOptions } from "../csv/export/search-export.ts";
import type { Query } from "../engine/reports/queries.ts";
import type { PropertyType } from "../model/property-type.ts";

export interface ImportReport {
  bytesRead: number;
  successCount: number;
  failureCount: number;
  /** Those that no earlier report had. */
  rejections: Rejection[];
}

/** What the commands need of a home's profiles. */
export interface ProfileAccess extends AsyncDisposable {
  propertyTypes(): Promise<PropertyType[]>;
  hasSegment(id: string): Promise<boolean>;
  importFile(file: string, configuration: ImportConfiguration, signal: AbortSignal): AsyncIterable<ImportReport>;
  exportSearch(query: Query, options: SearchExportOptions): Promise<CsvExport>;
}

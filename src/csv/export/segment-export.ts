import * as z from "zod";
import { memberOf } from "../../engine/segments/classifier.ts";
import { InvalidInput, messageOf } from "../../model/errors.ts";
import type { Profile } from "../../model/items.ts";
import { getOwn } from "../../model/json.ts";
import { parse } from "../../model/schema.ts";
import type { Clock } from "../../model/time.ts";
import { collectGarbageAfterRows } from "../../runtime/garbage.ts";
import type { Searches } from "../../store/store.ts";
import { type Configurations, type ExportConfiguration, isRecurrent } from "../configurations.ts";
import { ID_COLUMN } from "../format/names.ts";
import { checkSeparators, type Separators } from "../format/separators.ts";
import { csvLines, listCell, plainCell } from "./write-rows.ts";

const propertiesSchema = z.object({ segment: z.string().min(1), mapping: z.record(z.string(), z.string()) });

export interface ExportPlan extends Separators {
  segment: string;
  /** The property of each column. */
  columns: string[];
}

export interface ExportDeps {
  searches: Pick<Searches, "scan">;
  configurations: Configurations<ExportConfiguration>;
  executionsKept: number;
  clock: Clock;
}

export function planExport(configuration: ExportConfiguration): ExportPlan {
  const { segment, mapping } = parse(propertiesSchema, configuration.properties, "properties");
  const columns = Array.from({ length: Math.max(1, Object.keys(mapping).length) }, (_, index) => {
    const property = getOwn(mapping, String(index));
    if (property === undefined) throw new InvalidInput(`names no property for column ${index}`, "properties.mapping");
    return property;
  });
  return { ...checkSeparators(configuration), segment, columns };
}

/** One run of an export: a line for each member of the segment, and no header. */
export class SegmentExport {
  private readonly plan: ExportPlan;
  private readonly date: number;
  private extractedProfiles = 0;

  constructor(
    private readonly configuration: ExportConfiguration,
    private readonly deps: ExportDeps,
  ) {
    this.plan = planExport(configuration);
    this.date = deps.clock();
  }

  async *lines(): AsyncGenerator<string> {
    const { segment, columnSeparator, lineSeparator } = this.plan;
    const where = memberOf(segment);
    for await (const profiles of this.deps.searches.scan({ kind: "profile", where, now: this.date })) {
      this.extractedProfiles += profiles.length;
      const rows = profiles.map((profile) => this.rowOf(profile));
      yield csvLines(rows, columnSeparator, lineSeparator);
      collectGarbageAfterRows(profiles.length);
    }
  }

  /** Adds the execution to the stored configuration. As in Unomi, only a recurrent export has a status. */
  record(error?: unknown): Promise<void> {
    const { configurations, executionsKept } = this.deps;
    const problem = error === undefined ? undefined : messageOf(error);
    const execution = { date: this.date, extractedProfiles: problem ? 0 : this.extractedProfiles, problem };
    return configurations.update(this.configuration.itemId, (stored) => {
      stored.executions = [...stored.executions, execution].slice(-executionsKept);
      if (isRecurrent(stored)) stored.status = problem ? "ERRORS" : "SUCCESS";
    });
  }

  private rowOf({ itemId, properties }: Profile): string[] {
    const { columns, multiValueSeparator, multiValueDelimiter } = this.plan;
    return columns.map((property) => {
      const value = getOwn(properties, property) ?? (property === ID_COLUMN ? itemId : undefined);
      return Array.isArray(value) ? listCell(value, multiValueSeparator, multiValueDelimiter) : plainCell(value);
    });
  }
}

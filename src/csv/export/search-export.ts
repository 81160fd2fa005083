import { setImmediate } from "node:timers/promises";
import * as z from "zod";
import { ALWAYS, allOf, not } from "../../conditions/predicate.ts";
import type { Engine } from "../../engine/engine.ts";
import type { Query } from "../../engine/reports/queries.ts";
import { memberOf } from "../../engine/segments/classifier.ts";
import { IS_ABSORBED } from "../../engine/transactions/find-master.ts";
import { getOwn, isObject, type Json, type JsonObject, toList } from "../../model/json.ts";
import { collectGarbageAfterRows } from "../../runtime/garbage.ts";
import type { CellFormat, ColumnType } from "../format/cells.ts";
import { ID_COLUMN, SEGMENTS_COLUMN } from "../format/names.ts";
import { checkColumnSeparator } from "../format/separators.ts";
import { declaredType } from "../import/plan.ts";
import { cellText, csvLines, exactCell, listCell, plainCell } from "./write-rows.ts";

export const searchExportSchema = z.object({
  exact: z.stringbool().default(false).describe("Write every value so that an import gives it back, type included"),
  separator: z.string().default(";"),
  properties: z
    .string()
    .optional()
    .describe("The columns, separated by commas. By default, all that the profiles have"),
  segment: z.string().optional().describe("Only the members of the segment with exactly this id"),
});
export type SearchExportOptions = z.infer<typeof searchExportSchema>;

export interface CsvExport {
  /** How many profiles it will hold, unless they change meanwhile. */
  count: number;
  text: AsyncIterable<string>;
}

type Searchable = Pick<Engine, "queries" | "catalog">;

const ANY: ColumnType = { type: "any", multivalued: false };
const ID: ColumnType = { type: "string", multivalued: false };
/** Few enough that writing them does not hold up a visit for long. */
const ROWS_AT_ONCE = 500;

/** A header, then each profile's id, properties and segment names. The search runs twice: first for the columns. */
export async function exportSearch(engine: Searchable, query: Query, options: SearchExportOptions): Promise<CsvExport> {
  const { queries, catalog } = engine;
  const separator = checkColumnSeparator(options.separator, "separator");
  // What a merge has left of a profile is only a pointer, which an import would turn into an empty profile.
  const within = allOf(options.exact ? not(IS_ABSORBED) : ALWAYS, options.segment ? memberOf(options.segment) : ALWAYS);
  const search = (): ReturnType<typeof queries.search> => queries.search(queries.collection("profile"), query, within);
  const { list, rest, totalSize, offset, pageSize } = await search();

  const names = new Set(options.properties?.split(",").map((name) => name.trim()));
  const noteNames = (profiles: JsonObject[]): void => {
    for (const profile of profiles) for (const name in propertiesOf(profile)) names.add(name);
  };
  if (!options.properties) {
    noteNames(list);
    for await (const profiles of rest ?? []) {
      noteNames(profiles);
      collectGarbageAfterRows(profiles.length);
    }
  }

  const types = catalog.list("propertyType");
  const columns = [...names].map((name) => ({ name, type: declaredType(types, name) ?? ANY }));
  const multiValueSeparator = separator === ";" ? "," : ";";
  const format: CellFormat = { tolerant: true, decimalSeparator: ".", multiValueSeparator, multiValueDelimiter: "" };
  const cell = (value: Json | undefined, type: ColumnType): string => {
    if (options.exact) return exactCell(value, type, format);
    if (!Array.isArray(value)) return plainCell(value);
    return type.multivalued ? listCell(value, multiValueSeparator) : listCell(value, ", ", "[]");
  };
  const segmentName = (id: Json): string => catalog.get("segment", cellText(id))?.metadata.name ?? cellText(id);
  const rowOf = (profile: JsonObject): string[] => [
    cell(profile.itemId, ID),
    ...columns.map(({ name, type }) => cell(getOwn(propertiesOf(profile), name), type)),
    listCell(toList(profile.segments).map(segmentName), ","),
  ];
  const lines = (rows: string[][]): string => csvLines(rows, separator, "\n", [/,/]);

  async function* pages(): AsyncGenerator<JsonObject[]> {
    const again = rest && !options.properties ? await search() : { list, rest };
    yield again.list;
    yield* again.rest ?? [];
  }
  async function* text(): AsyncGenerator<string> {
    yield lines([[ID_COLUMN, ...[...names].map(plainCell), SEGMENTS_COLUMN]]);
    for await (const profiles of pages()) {
      for (let start = 0; start < profiles.length; start += ROWS_AT_ONCE) {
        yield lines(profiles.slice(start, start + ROWS_AT_ONCE).map(rowOf));
        await setImmediate();
      }
      collectGarbageAfterRows(profiles.length);
    }
  }
  const matching = Math.max(0, totalSize - offset);
  return { count: pageSize < 0 ? matching : Math.min(matching, pageSize), text: text() };
}

function propertiesOf({ properties }: JsonObject): JsonObject {
  return isObject(properties) ? properties : {};
}

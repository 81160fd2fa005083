import { identifierKey, isPlaceholder } from "../../model/ids.ts";
import { getOwn, type JsonObject, setOwn } from "../../model/json.ts";
import type { Rejection } from "../configurations.ts";
import { readCell, Unreadable } from "../format/cells.ts";
import { usedWidth } from "../format/layout.ts";
import { ID_COLUMN } from "../format/names.ts";
import { type CsvRecord, isBlank } from "../format/records.ts";
import type { ImportPlan } from "./plan.ts";

export interface ImportRow {
  record: CsvRecord;
  properties: JsonObject;
  /** The profile's id, or the merging property's value as it is compared. Undefined if rows are not matched. */
  identifier: string | undefined;
  deletes: boolean;
}

const LONGEST_KEPT_LINE = 1000;
const LONGEST_QUOTED_CELL = 60;
const TOTALS = /^\s*(?:(?:grand |sub-?)?totals?|totale?|totaal|summe|gesamt)\s*:?\s*$/i;
const BOOLEAN = { type: "boolean", multivalued: false } as const;

export function reject({ line, text }: CsvRecord, errorCode: string, reason: string): Rejection {
  // A copy, since a slice would keep the whole piece of the file in memory.
  return { errorCode, lineContent: Buffer.from(text.slice(0, LONGEST_KEPT_LINE)).toString(), lineNb: line, reason };
}

export function quoteCell(cell: string): string {
  return JSON.stringify(cell.length > LONGEST_QUOTED_CELL ? `${cell.slice(0, LONGEST_QUOTED_CELL)}…` : cell);
}

export function rowReader(plan: ImportPlan): (record: CsvRecord) => ImportRow | Rejection {
  const { columns, format, columnCount, matchesById } = plan;
  const { mergingProperty, hasDeleteColumn } = plan.configuration;
  const needed = Math.max(...columns.map(({ index }) => index)) + (hasDeleteColumn ? 2 : 1);

  return (record) => {
    const { cells, fault } = record;
    if (fault) return reject(record, "MALFORMED_LINE", fault);
    if (isBlank(record)) return reject(record, "EMPTY_LINE", "the line is empty");
    if (cells.length < needed || (columnCount !== undefined && usedWidth(cells) > columnCount)) {
      const found = `${cells.length} ${cells.length === 1 ? "cell" : "cells"}`;
      const reason = `expected ${columnCount ?? needed} cells, separated by ${quoteCell(plan.separator)}, but found`;
      return reject(record, "MAPPING_COLUMN_MATCH", `${reason} ${found}`);
    }

    if (
      TOTALS.test(cells[0] ?? "") &&
      cells.slice(1).every((cell) => !/[\p{L}@]{4}/u.test(cell)) &&
      cells.includes("")
    ) {
      return reject(
        record,
        "MALFORMED_LINE",
        `${quoteCell(cells[0] ?? "")} starts a row of totals, which is no person`,
      );
    }
    const properties: JsonObject = {};
    for (const { property, index, type } of columns) {
      if (!type) return reject(record, "DATA_TYPE", `${property} has no property type, and none in properties.types`);
      const cell = cells[index] ?? "";
      const value = readCell(cell, type, format);
      if (value instanceof Unreadable) return reject(record, "DATA_TYPE", explain(property, cell, value));
      if (value !== undefined) setOwn(properties, property, value);
    }
    const deletes = hasDeleteColumn && readCell(cells.at(-1) ?? "", BOOLEAN, format) === true;
    if (!mergingProperty) return { record, properties, identifier: undefined, deletes };

    const value = getOwn(properties, mergingProperty);
    const identifier = matchesById && typeof value === "string" ? value : identifierKey(value);
    if (matchesById) delete properties[ID_COLUMN];
    // A file's rows are often numbered from 0.
    if (identifier && (identifier === "0" || !isPlaceholder(value))) return { record, properties, identifier, deletes };
    if (identifier)
      return reject(record, "MISSING_IDENTIFIER", `${mergingProperty}: ${quoteCell(identifier)} identifies nobody`);
    // Unomi calls any line empty whose first cell is.
    const errorCode = cells[0] === "" ? "EMPTY_LINE" : "MISSING_IDENTIFIER";
    return reject(record, errorCode, `${mergingProperty}, on which rows are matched, needs one value`);
  };
}

function explain(property: string, cell: string, { reason, option }: Unreadable): string {
  return `${property}: ${quoteCell(cell)} ${reason}${option ? `; set properties.${option}` : ""}`;
}

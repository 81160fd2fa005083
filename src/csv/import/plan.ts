import * as z from "zod";
import { InvalidInput } from "../../model/errors.ts";
import { getOwn } from "../../model/json.ts";
import type { PropertyType } from "../../model/property-type.ts";
import { flagSchema, jsonObject, parse } from "../../model/schema.ts";
import { DATE_ORDERS } from "../../model/written-dates.ts";
import type { ImportConfiguration } from "../configurations.ts";
import { CELL_TYPES, type CellFormat, type ColumnType, cellTypeOf } from "../format/cells.ts";
import { ID_COLUMN } from "../format/names.ts";
import { DECIMAL_SEPARATORS } from "../format/numbers.ts";
import { checkSeparators } from "../format/separators.ts";

const count = z.union([z.int(), z.string().regex(/^\d+$/).transform(Number)]).pipe(z.int().min(0));

/** What can be said about a file, where it does not show by itself. */
export const readingOptionsSchema = z.object({
  encoding: z.string().optional().describe("Such as windows-1251. UTF-8, UTF-16 and Windows-1252 need not be named"),
  skipLines: count.optional().describe("How many lines stand above the table"),
  decimalSeparator: z.enum(DECIMAL_SEPARATORS).optional(),
  dateOrder: z.enum(DATE_ORDERS).optional(),
  earliestYear: count.pipe(z.int().min(1000).max(9900)).optional().describe("What a two-digit year can mean at least"),
});

const propertiesSchema = readingOptionsSchema.extend({
  mapping: jsonObject,
  types: jsonObject.default({}),
  tolerant: flagSchema.default(false),
  columnCount: count.optional(),
});

interface MappedColumn {
  property: string;
  index: number;
  /** Undefined for a property that nothing gives a type. */
  type: ColumnType | undefined;
}

/** An import configuration, checked and ready to read rows by. */
export interface ImportPlan {
  configuration: ImportConfiguration;
  separator: string;
  encoding: string | undefined;
  skipLines: number | undefined;
  columnCount: number | undefined;
  columns: MappedColumn[];
  format: CellFormat;
  /** Rows are matched on the profile's own id, not on a property. */
  matchesById: boolean;
}

export function isOfProfiles({ target }: PropertyType): boolean {
  return target !== "sessions";
}

export function declaredType(types: readonly PropertyType[], property: string): ColumnType | undefined {
  const declared = types.find((type) => type.metadata.id === property && isOfProfiles(type));
  return declared && { type: cellTypeOf(declared.type), multivalued: declared.multivalued === true };
}

/** Throws `InvalidInput` for a configuration by which no row could be imported. */
export function planImport(configuration: ImportConfiguration, propertyTypes: readonly PropertyType[]): ImportPlan {
  const { columnSeparator: separator, multiValueSeparator, multiValueDelimiter } = checkSeparators(configuration);
  const given = parse(propertiesSchema, configuration.properties, "properties");
  const { mapping, types, encoding, skipLines, columnCount, ...reading } = given;
  const { mergingProperty, hasDeleteColumn } = configuration;
  const matchesById = mergingProperty === ID_COLUMN && !declaredType(propertyTypes, ID_COLUMN);

  const columns = Object.entries(mapping).map(([property, index]): MappedColumn => {
    const named = getOwn(types, property) ?? (matchesById && property === ID_COLUMN ? "string" : undefined);
    const own = named && { type: parse(z.enum(CELL_TYPES), named, `properties.types.${property}`), multivalued: false };
    const type = declaredType(propertyTypes, property) ?? (own || undefined);
    return { property, index: parse(count, index, `properties.mapping.${property}`), type };
  });
  if (columns.length === 0) throw new InvalidInput("names no column", "properties.mapping");
  if (mergingProperty && !Object.hasOwn(mapping, mergingProperty)) {
    throw new InvalidInput(`${JSON.stringify(mergingProperty)} is not in properties.mapping`, "mergingProperty");
  }
  if (hasDeleteColumn && !mergingProperty) throw new InvalidInput("needs a mergingProperty", "hasDeleteColumn");
  const format = { ...reading, multiValueSeparator, multiValueDelimiter };
  return { configuration, separator, encoding, skipLines, columnCount, columns, format, matchesById };
}

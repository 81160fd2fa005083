import { setOwn } from "../../model/json.ts";
import type { PropertyType } from "../../model/property-type.ts";
import { parse } from "../../model/schema.ts";
import { DATE_ORDERS } from "../../model/written-dates.ts";
import { type ImportConfiguration, importConfigurationSchema } from "../configurations.ts";
import { type CellFormat, type ColumnType, type Conventions, readCell, Unreadable } from "../format/cells.ts";
import { EncodingEvidence } from "../format/encoding.ts";
import { ColumnEvidence, settleConventions } from "../format/evidence.ts";
import { findLayout, isRowBelow, type KnownLayout, usedWidth } from "../format/layout.ts";
import { ID_COLUMN, propertyFinder } from "../format/names.ts";
import { DECIMAL_SEPARATORS } from "../format/numbers.ts";
import type { CsvRecord } from "../format/records.ts";
import { type CsvSource, recordsOf, SAMPLE_BYTES, sampleOf } from "../format/source.ts";
import { type ColumnChoice, isOwnExport, type NamedColumn, nameColumns } from "./columns.ts";
import { isOfProfiles } from "./plan.ts";
import { quoteCell } from "./rows.ts";

/** What the caller knows already. The rest is worked out. */
export interface SurveyOptions extends Conventions, KnownLayout {
  listSeparator?: string | undefined;
  columns?: readonly ColumnChoice[] | undefined;
  /** False leaves a `profileId` column out, for rows that are matched on something else. */
  usesIds?: boolean | undefined;
}

/** Something that the file leaves open, and the option that settles it. */
export interface OpenQuestion {
  option: keyof Conventions | "encoding" | "mapping";
  choices: readonly (string | number)[];
  message: string;
}

type SurveyedColumn = Omit<NamedColumn, "given"> & ColumnType & { nearly: ColumnEvidence["nearly"] };

export interface Survey {
  encoding: string;
  columns: SurveyedColumn[];
  /** The first few. */
  rows: string[][];
  doubts: OpenQuestion[];
  /** Imports the file as it was understood: into the profiles that match on `profileId` or `email`, or new ones. */
  configuration: ImportConfiguration;
}

const SHOWN_ROWS = 20;
const CHOICES = [
  ["decimalSeparator", DECIMAL_SEPARATORS],
  ["earliestYear", [1930, 2000]],
  ["dateOrder", DATE_ORDERS],
] as const;

/** Reads a whole file to work out how it is written and what its columns hold. */
export async function surveyFile(
  source: CsvSource,
  allTypes: readonly PropertyType[],
  options: SurveyOptions,
): Promise<Survey> {
  const propertyTypes = allTypes.filter(isOfProfiles);
  const findProperty = propertyFinder(propertyTypes);
  const isKnown = (name: string): boolean => findProperty(name) !== undefined;
  const { separator, first, header, records } = findLayout(await sampleOf(source), isKnown, options);
  const isRow = (record: CsvRecord): boolean => record.line >= first.line && isRowBelow(header, record);

  const names = header?.cells ?? first.cells.map(() => "");
  const named = nameColumns(names, propertyTypes, options.columns ?? []).map((column) =>
    column.property === ID_COLUMN && options.usesIds === false ? { ...column, property: null } : column,
  );
  // A search's export separates cells with semicolons, and so the elements of lists with commas.
  const multiValueSeparator = options.listSeparator ?? (isOwnExport(names) && separator === ";" ? "," : ";");
  const format: CellFormat = { tolerant: true, multiValueSeparator, multiValueDelimiter: "" };
  const weighed = named.map((column) => ({ column, evidence: new ColumnEvidence(column.given, format) }));
  const imported = weighed.filter(({ column }) => column.property !== null);
  const encoding = new EncodingEvidence(options.encoding);
  for await (const piece of recordsOf(() => encoding.watch(source()), separator, options.encoding)) {
    for (const record of piece) {
      encoding.add(record);
      // The cells of a row with too many or too few may stand in the wrong columns.
      if (!isRow(record) || usedWidth(record.cells) > names.length || record.cells.length < usedWidth(names)) continue;
      for (const { column, evidence } of imported) evidence.add(record.cells[column.index] ?? "", record.line);
    }
  }

  const evidence = imported.map((each) => each.evidence);
  const conventions = settleConventions(evidence, options, usualConventions(separator, names, evidence));
  const columns = weighed.map(({ column: { given, ...column }, evidence }) => ({
    ...column,
    ...evidence.type,
    nearly: evidence.nearly,
  }));
  const doubts = [...encoding.questions(), ...mappingQuestions(columns, first, Boolean(header))];
  for (const [option, choices] of CHOICES) {
    const message =
      conventions[option] === undefined && describeAmbiguity(imported, option, { ...format, ...conventions });
    if (message) doubts.push({ option, choices, message });
  }
  const layout = { columnCount: names.length, skipLines: first.line - 1, encoding: options.encoding };
  const configuration = configurationFor(columns, {
    columnSeparator: separator,
    multiValueSeparator,
    hasHeader: Boolean(header),
    properties: { tolerant: true, ...layout, ...conventions },
  });
  const rows = records.filter(isRow).slice(0, SHOWN_ROWS);
  return { encoding: encoding.name, columns, rows: rows.map(({ cells }) => cells), doubts, configuration };
}

/** Surveys the start of a file, as far as its last whole line. */
export function previewFile(start: Buffer, types: readonly PropertyType[], options: SurveyOptions): Promise<Survey> {
  const lastBreak = Math.max(start.lastIndexOf("\n", SAMPLE_BYTES), start.lastIndexOf("\r", SAMPLE_BYTES));
  // An even length does not split a character of UTF-16.
  const bytes = start.length < SAMPLE_BYTES ? start : start.subarray(0, lastBreak + (lastBreak % 2));
  return surveyFile(() => [bytes], types, options);
}

/** Where commas separate cells, `1.234` has a decimal point. `1,234` in quotes could still be either. */
function usualConventions(
  separator: string,
  names: readonly string[],
  columns: readonly ColumnEvidence[],
): Conventions {
  const isPlain = (column: ColumnEvidence): boolean => {
    const cell = column.ambiguity("decimalSeparator")?.cell;
    return cell === undefined || (!cell.includes(",") && column.type.type === "float");
  };
  return isOwnExport(names) || (separator === "," && columns.every(isPlain)) ? { decimalSeparator: "." } : {};
}

function describeAmbiguity(
  columns: readonly { column: NamedColumn; evidence: ColumnEvidence }[],
  option: keyof Conventions,
  format: CellFormat,
): string | undefined {
  for (const { column, evidence } of columns) {
    const { line, cell } = evidence.ambiguity(option) ?? {};
    if (cell === undefined) continue;
    const earliestYear = option === "dateOrder" ? (format.earliestYear ?? 1930) : undefined;
    const reading = readCell(cell, evidence.type, { ...format, earliestYear });
    if (reading instanceof Unreadable) return `line ${line}: ${column.property}: ${quoteCell(cell)} ${reading.reason}`;
  }
  return undefined;
}

function mappingQuestions(columns: readonly SurveyedColumn[], first: CsvRecord, isHeader: boolean): OpenQuestion[] {
  const question = (problem: string): OpenQuestion[] => [
    { option: "mapping", choices: [], message: `line ${first.line}: ${problem}` },
  ];
  const imported = columns.filter(({ property }) => property !== null);
  if (imported.length === 0) {
    return question(
      isHeader ? "no column is left to import" : `${quoteCell(first.text)} is data, and no header names the columns`,
    );
  }
  const twins = [...Map.groupBy(imported, ({ property }) => property).values()].find((group) => group.length > 1);
  return twins
    ? question(`columns ${twins.map(({ index }) => index + 1).join(" and ")} are both ${twins[0]?.property}`)
    : [];
}

function configurationFor(
  columns: readonly SurveyedColumn[],
  given: Partial<ImportConfiguration>,
): ImportConfiguration {
  const mapping: Record<string, number> = {};
  const types: Record<string, string> = {};
  for (const { property, index, type, declared } of columns) {
    if (property === null) continue;
    setOwn(mapping, property, index);
    if (!declared) setOwn(types, property, type);
  }
  return parse(importConfigurationSchema, {
    ...given,
    configType: "oneshot",
    properties: { mapping, types, ...given.properties },
    mergingProperty: [ID_COLUMN, "email"].find((property) => Object.hasOwn(mapping, property)),
    overwriteExistingProfiles: true,
    propertiesToOverwrite: Object.keys(mapping),
  });
}

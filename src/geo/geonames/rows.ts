import { parse as parseCsv } from "csv-parse/sync";
import { InvalidInput, messageOf, OperatorError } from "../../model/errors.ts";
import type { RowWarnings } from "./build.ts";
import { readCountryCode, readDay, readDegrees, readWholeNumber } from "./cells.ts";
import type { Place } from "./place.ts";

const COLUMNS = 19;
const CLASS_COLUMN = 6;
const KEPT_CLASSES = "AP";
const OTHER_CLASSES = "HLRSTUV";
const LONGEST_LINE = 1 << 20;
const HEADER = /^\s*"?(geoname[ _]?)?id\b/i;
const TITLE_LINES = 5;
/** A comment, Excel's note of its separator, or an empty row of a spreadsheet. */
const NOT_DATA = /^(\s*#|"?sep=|[\s;,"]*$)/;

/** Turns GeoNames text into batches of the places of classes A and P. A bad row goes to `rowWarnings`. */
export async function* readPlaces(text: AsyncIterable<string>, rowWarnings: RowWarnings): AsyncGenerator<Place[]> {
  let lineNumber = 0;
  let ambiguousDates = 0;

  function noteAmbiguous(date: string): void {
    if (ambiguousDates++ > 0) return;
    const fix = "write dates as 2024-03-05";
    rowWarnings.note(`line ${lineNumber}: "${date}" may be day or month first, so such dates are left empty; ${fix}`);
  }

  for await (const lines of linesOf(text)) {
    const places: Place[] = [];
    for (const line of lines) {
      lineNumber++;
      if (isOfOtherClass(line)) continue;
      try {
        const place = readPlace(cellsOf(line), noteAmbiguous);
        if (place) places.push(place);
      } catch (error) {
        if (!(error instanceof InvalidInput)) throw error;
        const isData = !NOT_DATA.test(line) && !HEADER.test(line) && !isTitle(lines, lineNumber);
        if (isData) rowWarnings.skip(`line ${lineNumber}: ${error.message}`);
      }
    }
    yield places;
  }
}

async function* linesOf(text: AsyncIterable<string>): AsyncGenerator<string[]> {
  let rest = "";
  for await (const piece of text) {
    const joined = rest + piece;
    // A carriage return at the very end may be the first half of a pair.
    const lines = joined.includes("\r") ? joined.split(/\r\n|\r(?!$)|\n/) : joined.split("\n");
    rest = lines.pop() ?? "";
    if (rest.length > LONGEST_LINE) throw new OperatorError("it is not GeoNames text: a line is over 1 MB long");
    yield lines;
  }
  yield [rest];
}

/** A title stands above a header, so in the first batch of lines. */
function isTitle(lines: string[], lineNumber: number): boolean {
  return lines.slice(lineNumber, TITLE_LINES + 1).some((line) => HEADER.test(line));
}

/** Most rows are streams, hills and buildings. This finds them without cutting the line into cells. */
function isOfOtherClass(line: string): boolean {
  let start = 0;
  for (let column = 0; column < CLASS_COLUMN; column++) {
    start = line.indexOf("\t", start) + 1;
    if (start === 0) return false;
  }
  return line[start + 1] === "\t" && OTHER_CLASSES.includes(line.charAt(start));
}

/** GeoNames separates by tabs and never quotes. A spreadsheet that saved the file may have done otherwise. */
function cellsOf(line: string): string[] {
  const cells = line.split("\t");
  if (cells.length > 1) return line.includes('"') ? cells.map(unquote) : cells;
  const delimiter = /^\s*"?\d+"?\s*([;,|])/.exec(line)?.[1];
  if (!delimiter) return cells;
  try {
    return parseCsv(line.trim(), { delimiter, relax_quotes: true, ltrim: true })[0] ?? cells;
  } catch (error) {
    throw new InvalidInput(messageOf(error).split(":")[0] ?? "");
  }
}

function unquote(cell: string): string {
  return /^\s*"((?:[^"]|"")*)"\s*$/.exec(cell)?.[1]?.replaceAll('""', '"') ?? cell;
}

function readPlace(cells: string[], onAmbiguousDate: (date: string) => void): Place | undefined {
  const cell = (column: number): string => cells[column]?.trim() ?? "";
  if (cells.length !== COLUMNS && (cells.length < COLUMNS || cells.slice(COLUMNS).join("").trim() !== "")) {
    throw new InvalidInput(`expected ${COLUMNS} columns separated by tabs, but found ${cells.length}`);
  }
  const featureClass = cell(CLASS_COLUMN).toUpperCase();
  // Some real rows have no class.
  if (featureClass.length <= 1 && OTHER_CLASSES.includes(featureClass)) return undefined;
  if (featureClass.length > 1 || !KEPT_CLASSES.includes(featureClass)) {
    throw new InvalidInput(`${JSON.stringify(featureClass.slice(0, 40))} is not a feature class`);
  }
  const id = readWholeNumber(cell(0), "id", 0);
  if (id === null || cell(1) === "") throw new InvalidInput(`the ${id === null ? "id" : "name"} is empty`);
  return {
    id,
    name: cell(1).replaceAll("\u00a0", " "),
    asciiname: cell(2),
    alternateNames: cell(3),
    lat: readDegrees(cell(4), "latitude", 90),
    lon: readDegrees(cell(5), "longitude", 180),
    featureClass,
    featureCode: cell(7).toUpperCase(),
    countryCode: readCountryCode(cell(8)),
    cc2: cell(9),
    admin1Code: cell(10),
    admin2Code: cell(11),
    admin3Code: cell(12),
    admin4Code: cell(13),
    population: readWholeNumber(cell(14), "population"),
    elevation: readWholeNumber(cell(15), "elevation"),
    dem: String(readWholeNumber(cell(16), "modelled elevation") ?? ""),
    timezone: cell(17),
    modified: readDay(cell(18), onAmbiguousDate),
  };
}

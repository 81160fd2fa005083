import { expect, test } from "bun:test";
import fc from "fast-check";
import { Zip, ZipDeflate, zipSync } from "fflate";
import { RowWarnings } from "../../../src/geo/geonames/build.ts";
import { fileSource } from "../../../src/geo/geonames/file-source.ts";
import type { Place } from "../../../src/geo/geonames/place.ts";
import { readPlaces } from "../../../src/geo/geonames/rows.ts";
import { geoFolder } from "../../support/geo.ts";
import { cellsOf, geonamesText, PLACES, place } from "../../support/geonames.ts";

const TEXT = geonamesText(PLACES);
const BYTES = Buffer.from(TEXT);
const README = Buffer.from("Readme for GeoNames\n");

async function read(content: string | Uint8Array) {
  await using folder = geoFolder({ download: content });
  const rowWarnings = new RowWarnings();
  const places = (await Array.fromAsync(fileSource(folder.path("download"), rowWarnings).batches)).flat();
  return { places, skipped: rowWarnings.skipped, rowWarnings: rowWarnings.examples };
}

/** As a program writes it that cannot seek: each entry's sizes follow its data. */
function streamedZip(content: Uint8Array, level: 0 | 6) {
  const chunks: Uint8Array[] = [];
  const entry = new ZipDeflate("allCountries.txt", { level });
  const zip = new Zip((_, chunk) => void chunks.push(chunk));
  zip.add(entry);
  entry.push(content, true);
  zip.end();
  return Buffer.concat(chunks);
}

/** A one-entry zip, with its sizes and offsets moved to zip64's fields. */
function asZip64(bytes: Uint8Array) {
  const zip = Buffer.from(bytes);
  const wide = (...values: number[]) => Buffer.from(new BigUint64Array(values.map(BigInt)).buffer);
  const offset = zip.readUInt32LE(zip.length - 6);
  const extra = Buffer.concat([Buffer.from([1, 0, 24, 0]), wide(BYTES.length, zip.readUInt32LE(offset + 20), 0)]);
  const entry = Buffer.concat([zip.subarray(offset, -22), extra])
    .fill(255, 20, 28)
    .fill(255, 42, 46);
  entry.writeUInt16LE(extra.length, 30);
  const end64 = Buffer.concat([
    Buffer.from("PK\x06\x06"),
    wide(44),
    Buffer.alloc(12),
    wide(1, 1, entry.length, offset),
  ]);
  const locator = Buffer.concat([
    Buffer.from("PK\x06\x07\0\0\0\0"),
    wide(offset + entry.length),
    Buffer.from([1, 0, 0, 0]),
  ]);
  return Buffer.concat([zip.subarray(0, offset), entry, end64, locator, zip.subarray(-22).fill(255, 8, 20)]);
}

const rewritten = (change: (cell: string, column: number) => string, separator = "\t") =>
  PLACES.map((row) => cellsOf(row).map(change).join(separator)).join("\n");
const inColumns = (columns: number[], change: (cell: string) => string) =>
  rewritten((cell, column) => (columns.includes(column) ? change(cell) : cell));
const quoted = (cell: string) => `"${cell}"`;

test.each<[string, string | Uint8Array]>([
  ["plain text", TEXT],
  ["a zip", zipSync({ "cities500.txt": BYTES })],
  ["a zip without compression", zipSync({ "CH.txt": BYTES }, { level: 0 })],
  ["a zip with a readme first", zipSync({ "readme.txt": README, "CH.txt": BYTES })],
  ["a zip made on a Mac", zipSync({ geo: { "CH.txt": BYTES }, __MACOSX: { "._CH.txt": README } })],
  ["zip64", asZip64(zipSync({ "allCountries.txt": BYTES }))],
  ["a streamed zip", streamedZip(BYTES, 6)],
  ["a streamed zip whose data holds a zip's marks", streamedZip(Buffer.from(`# PK\x07\x08 PK\x03\x04\n${TEXT}`), 0)],
  ["a byte-order mark", `\ufeff${TEXT}`],
  ["UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ["Latin-1 in a zip", zipSync({ "CH.txt": Buffer.from(TEXT, "latin1") })],
  ["CRLF", TEXT.replaceAll("\n", "\r\n")],
  ["CR", TEXT.replaceAll("\n", "\r")],
  ["trailing blanks and empty rows", TEXT.replaceAll("\n", " \t \n\n\t\t\t\n")],
  ["a title and a header", `Places, March\n\ngeonameid\tname\tasciiname\n${TEXT}`],
  ["quoted cells", rewritten(quoted)],
  ["semicolons", `sep=;\n${rewritten(quoted, ";")}\n;;;;`],
  ["commas", rewritten(quoted, ",")],
  ["no-break spaces", TEXT.replace("Porto Solo", "Porto\u00a0Solo")],
  ["full-width digits and letters", TEXT.replace("46.5", "４６.５").replace("CH", "ＣＨ")],
  ["decimal commas", inColumns([4, 5], (cell) => cell.replace(".", ","))],
  ["thousands", inColumns([14, 15], (cell) => cell.replace(/\B(?=(\d{3})+$)/g, "."))],
  ["whole numbers with a fraction", inColumns([0, 14, 15, 16], (cell) => cell && `${cell}.0`)],
  ...[
    "25.03.2024",
    "3/25/24",
    "45376",
    "25/03/2024",
    "2024/3/25",
    "25-Mar-2024",
    "March 25, 2024",
    "2024-03-25 00:00:00",
  ].map((date): [string, string] => [`the date ${date}`, inColumns([18], () => date)]),
])("%s gives the same places", async (_, content) => {
  expect(await read(content)).toEqual({ places: PLACES, skipped: 0, rowWarnings: [] });
});

test("only classes A and P are kept, and the others are no fault", async () => {
  const others = ["H", "S", "L", ""].map((featureClass) => place(99, "Brook", "STM", "CH", { featureClass }));
  expect(await read(geonamesText([...others, ...PLACES]))).toEqual({ places: PLACES, skipped: 0, rowWarnings: [] });
});

const good = cellsOf(place(99, "Town", "PPL", "CH"));
test.each([
  [good.slice(0, 9), "expected 19 columns separated by tabs, but found 9"],
  [[...good, "more"], "expected 19 columns separated by tabs, but found 20"],
  [["nonsense"], "expected 19 columns separated by tabs, but found 1"],
  [good.with(0, "x1"), 'the id is "x1", but must be a whole number'],
  [good.with(1, " "), "the name is empty"],
  [good.with(4, ""), 'the latitude is "", but must be a number from -90 to 90'],
  [good.with(4, "91"), 'the latitude is "91", but must be a number from -90 to 90'],
  [good.with(5, "0x10"), 'the longitude is "0x10", but must be a number from -180 to 180'],
  [good.with(6, "AP"), '"AP" is not a feature class'],
  [good.with(8, "CH."), 'the country code is "CH.", but must be two letters'],
  [good.with(14, "1.5"), 'the population is "1.5", but must be a whole number'],
  [good.with(18, "2024-02-30"), 'the date is "2024-02-30", but must be a day such as 2024-03-05'],
])("bad row %# is skipped and counted, and the rows after it are read", async (cells, reason) => {
  const text = `${geonamesText(PLACES.slice(0, 2))}${cells.join("\t")}\n${geonamesText(PLACES.slice(2))}`;
  expect(await read(text)).toEqual({ places: PLACES, skipped: 1, rowWarnings: [`line 3: ${reason}`] });
});

test("a date that could be either of two days is not guessed", async () => {
  const { places, rowWarnings } = await read(inColumns([18], () => "05/03/2024"));
  expect(places).toEqual(PLACES.map((row) => ({ ...row, modified: null })));
  expect(rowWarnings).toEqual([expect.stringContaining('line 1: "05/03/2024" may be day or month first')]);
});

test("a zip that is cut or has a changed byte is refused, or else still gives every place", async () => {
  const zip = Buffer.from(zipSync({ "CH.txt": BYTES }));
  for (let at = 4; at < zip.length; at += 11) {
    await expect(read(zip.subarray(0, at))).rejects.toThrow("the zip is truncated; download it again");
    const outcome = await read(zip.with(at, (zip[at] ?? 0) ^ 0x55)).catch((error: Error) => error);
    if (outcome instanceof Error) expect(outcome.name).toBe("OperatorError");
    else expect(outcome.places).toEqual(PLACES);
  }
});

test("a zip without places, and a file without lines, say so", async () => {
  await expect(read(zipSync({ "readme.txt": README }))).rejects.toThrow("the zip holds no .txt file of places");
  await expect(read("x".repeat(3 << 20))).rejects.toThrow("it is not GeoNames text");
});

test("no row disturbs the others, wherever the text is cut", async () => {
  const junk = fc.array(fc.oneof(fc.string(), fc.constantFrom("P", "1", '"', "1;")), { maxLength: 21 });
  await fc.assert(
    fc.asyncProperty(junk, fc.nat(TEXT.length), async (cells, cut) => {
      const text = `${TEXT}${cells.join("\t")}\n${TEXT}bad`.replaceAll("\n", "\r\n");
      async function* pieces() {
        yield* [text.slice(0, cut), text.slice(cut)];
      }
      const rowWarnings = new RowWarnings();
      const places: Place[] = (await Array.fromAsync(readPlaces(pieces(), rowWarnings))).flat();
      expect(places).toEqual([...PLACES, ...PLACES]);
      expect(rowWarnings.examples.at(-1)).toStartWith(`line ${PLACES.length * 2 + 2}:`);
    }),
    { seed: 3, numRuns: 200 },
  );
});

import { Database } from "bun:sqlite";
import { OperatorError } from "../../model/errors.ts";
import { columnValuesOf, type DataSet, INDEXES, PLACE_COLUMNS, PLACE_TABLES, PLACES_FORMAT } from "./format.ts";
import { keysOf } from "./keys.ts";
import { NameIndexWriter, namesOf } from "./name-index.ts";
import type { Place } from "./place.ts";

/** Where a build takes its places from. */
export interface PlaceSource {
  name: string;
  batches: AsyncIterable<Place[]> | Iterable<Place[]>;
  /** How much has been read, from 0 to 1. */
  fraction(): number;
  /** Asked after the last batch. */
  identity(): string;
}

export type ImportProgress = { phase: "reading" | "indexing"; fraction: number; places: number; skipped: number };

/** Counts the rows that were left out or read in part, and keeps the first reasons. */
export class RowWarnings {
  skipped = 0;
  readonly examples: string[] = [];

  skip(reason: string): void {
    this.skipped++;
    this.note(reason);
  }

  note(rowWarning: string): void {
    if (this.examples.length < 5) this.examples.push(rowWarning);
  }
}

export interface Build {
  /** Must not exist yet. It is of no use unless the build returns. */
  file: string;
  source: PlaceSource;
  rowWarnings: RowWarnings;
  supersedes: string | null;
  onProgress(progress: ImportProgress): void;
}

/** Reading takes about this much of the time, and indexing the rest. */
const READING_SHARE = 0.85;

/** Writes a GeoNames file. This blocks its thread for seconds at a time, so a server runs it on a worker. */
export async function buildGazetteer({ file, source, rowWarnings, supersedes, onProgress }: Build): Promise<DataSet> {
  using db = new Database(file, { create: true });
  // Nobody reads the file until it is complete and flushed, so it needs no journal on disk.
  db.run("PRAGMA page_size = 8192; PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF");
  // The cache also bounds the memory of each sort, which spills to temporary files.
  db.run("PRAGMA cache_size = -16384; PRAGMA temp_store = FILE");
  // A second thread sorts one run of keys while this one reads the next.
  db.run("PRAGMA threads = 1");
  db.run(`BEGIN; ${PLACE_TABLES}`);

  let places = 0;
  const report = (phase: ImportProgress["phase"], fraction: number): void =>
    onProgress({ phase, fraction, places, skipped: rowWarnings.skipped });

  const columns = `${PLACE_COLUMNS}, position, area, alternateNames`;
  const names = new NameIndexWriter(db);
  using insert = db.prepare(`INSERT OR IGNORE INTO places (${columns}) VALUES (${columns.replace(/\w+/g, "?")})`);
  for await (const batch of source.batches) {
    for (const place of batch) {
      const { keys, alternateNames } = namesOf(place);
      if (insert.run(...columnValuesOf(place), ...keysOf(place), alternateNames).changes === 0) {
        rowWarnings.skip(`the id ${place.id} is used twice`);
        continue;
      }
      places++;
      names.add(place, keys);
    }
    report("reading", source.fraction() * READING_SHARE);
  }
  names.flush();
  if (places === 0) {
    const cause = rowWarnings.examples[0] ? ` (${rowWarnings.examples[0]})` : "";
    throw new OperatorError(`it holds no GeoNames row of feature class A or P${cause}`);
  }

  for (const [done, index] of INDEXES.entries()) {
    report("indexing", READING_SHARE + (done / INDEXES.length) * (1 - READING_SHARE));
    db.run(index);
  }
  const importedAt = new Date().toISOString();
  const dataSet = { id: source.identity(), source: source.name, places, skipped: rowWarnings.skipped };
  db.run("INSERT INTO dataSet VALUES (?, ?, ?, ?, ?, ?)", [...Object.values(dataSet), importedAt, supersedes]);
  db.run(`PRAGMA user_version = ${PLACES_FORMAT}; COMMIT`);
  return { ...dataSet, importedAt, supersedes };
}

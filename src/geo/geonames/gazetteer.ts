import { Database } from "bun:sqlite";
import { metresBetween, type Point } from "../../conditions/geo.ts";
import { fold } from "../../model/fold.ts";
import { boundsOf } from "./bounds.ts";
import { bandOf, type DataSet, FORMAT_VERSION, IS_CITY, IS_SEAT, LARGEST_MAGNITUDE, PLACE_COLUMNS } from "./format.ts";
import { LEVELS, type Level, levelOf, type Place } from "./place.ts";

/** Country, region and district codes, as far as they are given. Case does not matter. */
export type AreaCodes = readonly string[];
export type Window = { offset: number; size: number };
export type Listing = { places: Place[]; total: number };

/** The search widens until it finds a city. Unomi also gives up at 100 km. */
const SEARCH_RADII_METRES = [3000, 6000, 12_000, 25_000, 50_000, 100_000];
const CODE_COLUMNS = ["countryCode", "admin1Code", "admin2Code"];
/** By level, the feature codes that mark an area's seat, the most fitting first. */
const SEAT_CODES = [["PPLC"], ["PPLA", "PPLC"], ["PPLA2", "PPLA", "PPLC"]];
const SELECT = `SELECT ${PLACE_COLUMNS} FROM places`;
const LAST_CHARACTER = "\u{10FFFF}";

/** The queries on one finished GeoNames file. Each reads a few pages of an index, so they run on the calling thread. */
export class Gazetteer {
  readonly dataSet: DataSet;
  readonly #db: Database;

  constructor(file: string) {
    this.#db = new Database(file, { readonly: true });
    try {
      // A finished file is replaced, never changed. Keeping the read lock spares each query several system calls.
      this.#db.run("PRAGMA locking_mode = EXCLUSIVE");
      this.dataSet = readDataSet(this.#db);
    } catch (error) {
      this.#db.close();
      throw error;
    }
  }

  place(id: number): Place | undefined {
    return this.#places("WHERE id = ?", id)[0];
  }

  /** The district, region and country that a place's codes name, without those that the data lacks. */
  areasOf(place: Place): Place[] {
    const codes = codesOf(place);
    const depth = codes.includes("") ? codes.indexOf("") : codes.length;
    const areas: Place[] = [];
    for (let level = depth - 1; level >= 0; level--) {
      const path = codes.slice(0, level + 1);
      areas.push(...this.#places(`WHERE level = ?${within(path)} ORDER BY +id LIMIT 1`, level, ...path));
    }
    return areas;
  }

  /** Of cities at the same distance, the one with the lowest id. */
  nearestCity(point: Point): Place | undefined {
    const candidates = this.#db.query<Point & { id: number }, number[]>(
      `SELECT id, lat, lon FROM places INDEXED BY byPosition WHERE ${IS_CITY} AND band = ? AND lon BETWEEN ? AND ?`,
    );
    let best = { id: 0, distance: Number.POSITIVE_INFINITY };
    for (const widest of SEARCH_RADII_METRES) {
      // A city seen in a corner of the last box limits how far a nearer one can be. The metre covers rounding.
      const { south, north, spans } = boundsOf(point, Math.min(widest, best.distance) + 1);
      for (let band = bandOf(south); band <= bandOf(north); band++) {
        for (const city of spans.flatMap((span) => candidates.all(band, ...span))) {
          const distance = metresBetween(point, city);
          const nearer = distance < best.distance || (distance === best.distance && city.id < best.id);
          if (nearer) best = { id: city.id, distance };
        }
      }
      if (best.distance <= widest) return this.place(best.id);
    }
    return undefined;
  }

  /** The seat of a country, region or district, or else its most populous city. */
  capitalOf(area: Place): Place | undefined {
    const level = LEVELS.indexOf(levelOf(area) ?? "city");
    const seatCodes = SEAT_CODES[level];
    if (!seatCodes) return undefined;
    const path = codesOf(area).slice(0, level + 1);
    const seat = `INDEXED BY seats WHERE ${IS_SEAT} AND featureCode = ?${within(path)} ORDER BY population DESC LIMIT 1`;
    const largest = `SELECT largest FROM areas WHERE ${IS_CITY}${within(path)} ORDER BY population DESC LIMIT 1`;
    const seats = seatCodes.flatMap((code) => this.#places(seat, code, ...path));
    return seats[0] ?? this.#places(`WHERE id = (${largest})`, ...path)[0];
  }

  /** The places of the next level down that has any. */
  children(path: AreaCodes, window: Window): Listing {
    const level = LEVELS.slice(path.length).find((candidate) => this.#count(candidate, path) > 0);
    return this.list(level ?? "city", path, window);
  }

  /** In the order of their codes, and within one district the most populous first. */
  list(level: Level, path: AreaCodes, { offset, size }: Window): Listing {
    const order = `ORDER BY ${CODE_COLUMNS.join(", ")}, population DESC, id`;
    const clauses = `WHERE level = ?${within(path)} ${order} LIMIT ? OFFSET ?`;
    const places = this.#places(clauses, LEVELS.indexOf(level), ...path, size, offset);
    return { places, total: this.#count(level, path) };
  }

  /** Places whose name starts with the text, whatever its case and accents, the most populous first. */
  search(prefix: string, limit: number): Place[] {
    const from = fold(prefix);
    const found = new Map<number, Place>();
    for (let magnitude = LARGEST_MAGNITUDE; magnitude >= 0 && found.size < limit; magnitude--) {
      for (const column of ["foldedName", "otherFoldedName"]) {
        // Most places have no population on record. They need no sorting, and come by name.
        const order = magnitude > 0 ? "population DESC" : column;
        const matches = `magnitude = ? AND ${column} >= ? AND ${column} < ? ORDER BY ${order} LIMIT ?`;
        const clauses = `WHERE id IN (SELECT id FROM places WHERE ${matches}) ORDER BY foldedName`;
        const places = this.#places(clauses, magnitude, from, from + LAST_CHARACTER, limit);
        for (const place of places) found.set(place.id, place);
      }
    }
    return [...found.values()].sort((left, right) => (right.population ?? 0) - (left.population ?? 0)).slice(0, limit);
  }

  /** Every place, by id. Other queries may run between two batches. */
  *batches(size: number): Generator<Place[]> {
    for (let after = -1; ; ) {
      const batch = this.#places("WHERE id > ? ORDER BY id LIMIT ?", after, size);
      const last = batch.at(-1);
      if (!last) return;
      after = last.id;
      yield batch;
    }
  }

  close(): void {
    this.#db.close();
  }

  #places(clauses: string, ...values: (string | number)[]): Place[] {
    return this.#db.query<Place, (string | number)[]>(`${SELECT} ${clauses}`).all(...values);
  }

  #count(level: Level, path: AreaCodes): number {
    const sql = `SELECT sum(size) AS total FROM areas WHERE level = ?${within(path)}`;
    const query = this.#db.query<{ total: number | null }, (string | number)[]>(sql);
    return query.get(LEVELS.indexOf(level), ...path)?.total ?? 0;
  }
}

function readDataSet(db: Database): DataSet {
  const version = db.query<{ user_version: number }, []>("PRAGMA user_version").get()?.user_version;
  if (version !== FORMAT_VERSION) throw new Error(`its format is ${version}, and this version reads ${FORMAT_VERSION}`);
  const dataSet = db.query<DataSet, []>("SELECT * FROM dataSet").get();
  if (!dataSet) throw new Error("it is incomplete");
  return dataSet;
}

function codesOf(place: Place): AreaCodes {
  return [place.countryCode, place.admin1Code, place.admin2Code];
}

function within(path: AreaCodes): string {
  return path.map((_, level) => ` AND ${CODE_COLUMNS[level]} = ? COLLATE NOCASE`).join("");
}

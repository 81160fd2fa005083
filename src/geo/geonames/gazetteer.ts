import { Database } from "bun:sqlite";
import { metresBetween, type Point } from "../../conditions/geo.ts";
import { boundsOf } from "./bounds.ts";
import { type DataSet, IS_SEAT, PLACE_COLUMNS, PLACES_FORMAT } from "./format.ts";
import { type AreaCodes, areaRange, bandOf, codesOf, type KeyRange, positionKey } from "./keys.ts";
import { searchFormat1, searchNames } from "./name-index.ts";
import { levelOf, PLACE_LEVELS, type Place, type PlaceLevel } from "./place.ts";

export type Window = { offset: number; size: number };
export type PlaceList = { places: Place[]; total: number };

/** The search widens until it finds a city. Unomi also gives up at 100 km. */
const SEARCH_RADII_METRES = [3000, 6000, 12_000, 25_000, 50_000, 100_000];
/** By level, the feature codes that mark an area's seat, the most fitting first. */
const SEAT_CODES = [["PPLC"], ["PPLA", "PPLC"], ["PPLA2", "PPLA", "PPLC"]];
const SELECT = `SELECT ${PLACE_COLUMNS} FROM places`;
const IN_AREA = "area BETWEEN ? AND ?";

/** The queries on one finished GeoNames file. Each reads a few pages of an index, so they run on the calling thread. */
export class Gazetteer {
  readonly dataSet: DataSet;
  /** Of an older format, which lacks alternate names. */
  readonly isOutdated: boolean;
  private readonly db: Database;

  constructor(file: string) {
    this.db = new Database(file, { readonly: true });
    try {
      // A finished file is replaced, never changed. Keeping the read lock spares each query several system calls.
      this.db.run("PRAGMA locking_mode = EXCLUSIVE");
      this.isOutdated = readFormat(this.db) < PLACES_FORMAT;
      this.dataSet = readDataSet(this.db);
    } catch (error) {
      this.db.close();
      throw error;
    }
  }

  place(id: number): Place | undefined {
    return this.places("WHERE id = ?", id)[0];
  }

  /** The district, region and country that a place's codes name, without those that the data lacks. */
  areasOf(place: Place): Place[] {
    const codes = codesOf(place);
    const depth = codes.includes("") ? codes.indexOf("") : codes.length;
    const ranges = PLACE_LEVELS.slice(0, depth).map((level, index) => areaRange(level, codes.slice(0, index + 1)));
    return ranges.reverse().flatMap((range) => this.places(`WHERE ${IN_AREA} ORDER BY +id LIMIT 1`, ...range));
  }

  /** Of cities at the same distance, the one with the lowest id. */
  nearestCity(point: Point): Place | undefined {
    const candidates = this.db.query<Point & { id: number }, number[]>(
      "SELECT id, lat, lon FROM places WHERE position BETWEEN ? AND ?",
    );
    let best = { id: 0, distance: Number.POSITIVE_INFINITY };
    for (const widest of SEARCH_RADII_METRES) {
      // A city seen in a corner of the last box limits how far a nearer one can be. The metre covers rounding.
      const { south, north, spans } = boundsOf(point, Math.min(widest, best.distance) + 1);
      for (let band = bandOf(south); band <= bandOf(north); band++) {
        const cities = spans.flatMap(([west, east]) =>
          candidates.all(positionKey(band, west), positionKey(band, east)),
        );
        for (const city of cities) {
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
    const level = PLACE_LEVELS.indexOf(levelOf(area) ?? "city");
    const seatCodes = SEAT_CODES[level];
    if (!seatCodes) return undefined;
    const range = areaRange("city", codesOf(area).slice(0, level + 1));
    const seat = `INDEXED BY seats WHERE ${IS_SEAT} AND featureCode = ? AND ${IN_AREA} ORDER BY population DESC LIMIT 1`;
    const largest = `SELECT largest FROM areas WHERE ${IN_AREA} ORDER BY population DESC LIMIT 1`;
    const seats = seatCodes.flatMap((code) => this.places(seat, code, ...range));
    return seats[0] ?? this.places(`WHERE id = (${largest})`, ...range)[0];
  }

  /** The places of the next level down that has any. */
  children(path: AreaCodes, window: Window): PlaceList {
    const level = PLACE_LEVELS.slice(path.length).find((candidate) => this.count(candidate, path) > 0);
    return this.list(level ?? "city", path, window);
  }

  /** In the order of their codes, and within one district the most populous first. */
  list(level: PlaceLevel, path: AreaCodes, { offset, size }: Window): PlaceList {
    const clauses = `WHERE ${IN_AREA} ORDER BY area, population DESC, id LIMIT ? OFFSET ?`;
    return { places: this.places(clauses, ...areaRange(level, path), size, offset), total: this.count(level, path) };
  }

  /** Places with a name that starts with the text, whatever its case, accents and punctuation, the most populous first. */
  search(prefix: string, limit: number): Place[] {
    const ids = (this.isOutdated ? searchFormat1 : searchNames)(this.db, prefix, limit);
    return ids.flatMap((id) => this.place(id) ?? []);
  }

  /** Every place, by id. Other queries may run between two batches. */
  *batches(size: number): Generator<Place[]> {
    const columns = this.isOutdated ? PLACE_COLUMNS : `${PLACE_COLUMNS}, alternateNames`;
    const select = this.db.query<Place, number[]>(`SELECT ${columns} FROM places WHERE id > ? ORDER BY id LIMIT ?`);
    for (let after = -1; ; ) {
      const batch = select.all(after, size);
      const last = batch.at(-1);
      if (!last) return;
      after = last.id;
      yield batch;
    }
  }

  close(): void {
    this.db.close();
  }

  private places(clauses: string, ...values: (string | number)[]): Place[] {
    return this.db.query<Place, (string | number)[]>(`${SELECT} ${clauses}`).all(...values);
  }

  private count(level: PlaceLevel, path: AreaCodes): number {
    const query = this.db.query<{ total: number }, KeyRange>(`SELECT total(size) AS total FROM areas WHERE ${IN_AREA}`);
    return query.get(...areaRange(level, path))?.total ?? 0;
  }
}

function readFormat(db: Database): number {
  const version = db.query<{ user_version: number }, []>("PRAGMA user_version").get()?.user_version ?? 0;
  if (version >= 1 && version <= PLACES_FORMAT) return version;
  throw new Error(`its format is ${version}, and this version reads up to ${PLACES_FORMAT}`);
}

function readDataSet(db: Database): DataSet {
  const dataSet = db.query<DataSet, []>("SELECT * FROM dataSet").get();
  if (!dataSet) throw new Error("it is incomplete");
  return dataSet;
}

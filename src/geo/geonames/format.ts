import type { Place } from "./place.ts";

/**
 * The file's `user_version`. A file of another version is not read, and is built again from its source.
 * Names are stored folded, so a change to `fold` needs a new version too.
 */
export const FORMAT_VERSION = 1;

/** What a finished file says of itself. */
export type DataSet = {
  /** The same wherever the same source was imported or its places were copied. */
  id: string;
  /** The name of the file that the places came from. */
  source: string;
  places: number;
  skipped: number;
  importedAt: string;
  /** The edition of the configured GeoNames file when this was built. A start that finds another one imports it. */
  supersedes: string | null;
};

export const PLACE_COLUMNS = [
  ...["id", "name", "asciiname", "lat", "lon", "featureClass", "featureCode", "countryCode", "cc2"],
  ...["admin1Code", "admin2Code", "admin3Code", "admin4Code", "population", "elevation", "dem", "timezone", "modified"],
].join(", ");

/** In the order of `PLACE_COLUMNS`. */
export function valuesOf(place: Place): (string | number | null)[] {
  const { id, name, asciiname, lat, lon, featureClass, featureCode, countryCode, cc2 } = place;
  const { admin1Code, admin2Code, admin3Code, admin4Code, population, elevation, dem, timezone, modified } = place;
  // biome-ignore format: one line a group, as in PLACE_COLUMNS
  return [
    id, name, asciiname, lat, lon, featureClass, featureCode, countryCode, cc2,
    admin1Code, admin2Code, admin3Code, admin4Code, population, elevation, dem, timezone, modified,
  ];
}

/** The globe is cut into bands of latitude, each about 5.6 km high. */
export function bandOf(lat: number): number {
  return Math.floor(lat * 20);
}

/** The number of digits of a population, and 0 for none. */
export function magnitudeOf(population: number | null): number {
  return population ? Math.min(String(population).length, LARGEST_MAGNITUDE) : 0;
}

export const LARGEST_MAGNITUDE = 8;

/** SQLite uses a partial index only when the query repeats its condition. Level 3 is the city. */
export const IS_CITY = "level = 3";
export const IS_SEAT = "featureCode IN ('PPLC', 'PPLA', 'PPLA2')";

export const TABLES = `
  CREATE TABLE places (
    id INTEGER PRIMARY KEY, name TEXT, asciiname TEXT, lat REAL, lon REAL, featureClass TEXT, featureCode TEXT,
    countryCode TEXT COLLATE NOCASE, cc2 TEXT, admin1Code TEXT COLLATE NOCASE, admin2Code TEXT COLLATE NOCASE,
    admin3Code TEXT, admin4Code TEXT, population INTEGER, elevation INTEGER, dem TEXT, timezone TEXT, modified TEXT,
    level INTEGER, band INTEGER, magnitude INTEGER, foldedName TEXT, otherFoldedName TEXT
  );
  CREATE TABLE dataSet (id TEXT, source TEXT, places INTEGER, skipped INTEGER, importedAt TEXT, supersedes TEXT);
`;

/** Run once all rows are in: one sort is many times faster than keeping an index in order. */
export const INDEXES = [
  // The spatial index. An R*Tree answers no faster for points, and cannot be built by a sort.
  `CREATE INDEX byPosition ON places (band, lon, lat, level) WHERE ${IS_CITY}`,
  "CREATE INDEX byArea ON places (level, countryCode, admin1Code, admin2Code, population DESC) WHERE level IS NOT NULL",
  // The size and the largest place of each area, so that no request walks the million towns of a large country.
  `CREATE TABLE areas AS
     SELECT level, countryCode, admin1Code, admin2Code, count(*) AS size, max(population) AS population, id AS largest
     FROM places WHERE level IS NOT NULL GROUP BY 1, 2, 3, 4;
   CREATE INDEX areasByCode ON areas (
     level, countryCode COLLATE NOCASE, admin1Code COLLATE NOCASE, admin2Code COLLATE NOCASE, size
   )`,
  `CREATE INDEX seats ON places (featureCode, countryCode, admin1Code, admin2Code) WHERE ${IS_SEAT}`,
  // A search goes down the magnitudes and stops when it has enough, so a one-letter prefix sorts few places.
  "CREATE INDEX byName ON places (magnitude, foldedName, population)",
  "CREATE INDEX byOtherName ON places (magnitude, otherFoldedName, population) WHERE otherFoldedName IS NOT NULL",
];

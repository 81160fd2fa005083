import type { Place } from "./place.ts";

/**
 * The file's `user_version`. An older file goes on serving, and is built again if its source is still there.
 * Names are stored folded, so a change to `fold` needs a new version too.
 */
export const PLACES_FORMAT = 2;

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
export function columnValuesOf(place: Place): (string | number | null)[] {
  const { id, name, asciiname, lat, lon, featureClass, featureCode, countryCode, cc2 } = place;
  const { admin1Code, admin2Code, admin3Code, admin4Code, population, elevation, dem, timezone, modified } = place;
  // biome-ignore format: one line a group, as in PLACE_COLUMNS
  return [
    id, name, asciiname, lat, lon, featureClass, featureCode, countryCode, cc2,
    admin1Code, admin2Code, admin3Code, admin4Code, population, elevation, dem, timezone, modified,
  ];
}

/** SQLite uses a partial index only when the query repeats its condition. */
export const IS_SEAT = "featureCode IN ('PPLC', 'PPLA', 'PPLA2')";

export const PLACE_TABLES = `
  CREATE TABLE places (
    id INTEGER PRIMARY KEY, name TEXT, asciiname TEXT, lat REAL, lon REAL, featureClass TEXT, featureCode TEXT,
    countryCode TEXT, cc2 TEXT, admin1Code TEXT, admin2Code TEXT, admin3Code TEXT, admin4Code TEXT,
    population INTEGER, elevation INTEGER, dem TEXT, timezone TEXT, modified TEXT,
    position INTEGER, area TEXT, alternateNames TEXT
  );
  CREATE TABLE names (bucket TEXT, entries TEXT);
  CREATE TABLE areas (area TEXT PRIMARY KEY, size INTEGER, population INTEGER, largest INTEGER) WITHOUT ROWID;
  CREATE TABLE dataSet (id TEXT, source TEXT, places INTEGER, skipped INTEGER, importedAt TEXT, supersedes TEXT);
`;

/** Run once all rows are in: one sort is many times faster than keeping an index in order. */
export const INDEXES = [
  // The spatial index. Unlike an R*Tree, it can be built by a sort.
  "CREATE INDEX byPosition ON places (position, lat, lon) WHERE position IS NOT NULL",
  "CREATE INDEX byArea ON places (area, population DESC) WHERE area IS NOT NULL",
  // The size and the largest place of each area, so that no request walks the million towns of a large country.
  "INSERT INTO areas SELECT area, count(*), max(population), id FROM places WHERE area IS NOT NULL GROUP BY area",
  `CREATE INDEX seats ON places (featureCode, area) WHERE ${IS_SEAT}`,
  "CREATE INDEX byBucket ON names (bucket)",
];

import { levelOf, type Place, type PlaceLevel } from "./place.ts";

// Each index leads with one computed key. SQLite sorts by that twice as fast as by the columns that make it up.

/** Country, region and district codes, as far as they are given. Case does not matter. */
export type AreaCodes = readonly string[];
/** Both ends are included. */
export type KeyRange = [from: string, to: string];

const BANDS_PER_DEGREE = 20;
const STEPS_PER_DEGREE = 100_000;
const LAST_CHARACTER = "\u{10FFFF}";
const LEVEL_MARKS: Record<PlaceLevel, string> = { country: "0", region: "1", district: "2", city: "3" };

/** The values of the columns `position` and `area`. */
export function keysOf(place: Place): (string | number | null)[] {
  const level = levelOf(place);
  return [
    level === "city" ? positionKey(bandOf(place.lat), place.lon) : null,
    level ? areaKey(level, codesOf(place)) : null,
  ];
}

/** The globe is cut into bands of latitude, each about 5.6 km high. */
export function bandOf(lat: number): number {
  return Math.floor(lat * BANDS_PER_DEGREE);
}

/** Rises from west to east along a band, and then goes on in the next. Bands have room between them for overshoot. */
export function positionKey(band: number, lon: number): number {
  return band * 1000 * STEPS_PER_DEGREE + Math.floor(lon * STEPS_PER_DEGREE);
}

export function codesOf(place: Place): AreaCodes {
  return [place.countryCode, place.admin1Code, place.admin2Code];
}

/** The keys of the places of one level that lie under a path of codes. */
export function areaRange(level: PlaceLevel, path: AreaCodes): KeyRange {
  return rangeStartingWith(areaKey(level, path));
}

function areaKey(level: PlaceLevel, path: AreaCodes): string {
  return path.reduce((key, code) => `${key}${code}\t`, LEVEL_MARKS[level]).toUpperCase();
}

export function rangeStartingWith(prefix: string): KeyRange {
  return [prefix, prefix + LAST_CHARACTER];
}

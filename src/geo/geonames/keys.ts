import { fold } from "../../model/fold.ts";
import { countryName, levelOf, type Place, type PlaceLevel } from "./place.ts";

// Each index leads with one computed key. SQLite sorts by that twice as fast as by the columns that make it up.

/** Country, region and district codes, as far as they are given. Case does not matter. */
export type AreaCodes = readonly string[];
/** Both ends are included. */
export type KeyRange = [from: string, to: string];

export const LARGEST_MAGNITUDE = 8;
const BANDS_PER_DEGREE = 20;
const STEPS_PER_DEGREE = 100_000;
const LAST_CHARACTER = "\u{10FFFF}";
const LEVEL_MARKS: Record<PlaceLevel, string> = { country: "0", region: "1", district: "2", city: "3" };

/** The values of the columns `position`, `area`, `nameKey` and `otherNameKey`. */
export function keysOf(place: Place): (string | number | null)[] {
  const level = levelOf(place);
  const magnitude = magnitudeOf(place.population);
  const key = nameKey(magnitude, place.name);
  // People look for "Italy", which the file calls "Italian Republic".
  const otherName = (level === "country" && countryName(place.countryCode)) || place.asciiname;
  const otherKey = otherName === place.name || otherName === "" ? key : nameKey(magnitude, otherName);
  return [
    level === "city" ? positionKey(bandOf(place.lat), place.lon) : null,
    level ? areaKey(level, codesOf(place)) : null,
    key,
    otherKey === key ? null : otherKey,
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
  return startingWith(areaKey(level, path));
}

/** The keys of the places whose name starts with a text, and whose population has that many digits. */
export function nameRange(magnitude: number, prefix: string): KeyRange {
  return startingWith(nameKey(magnitude, prefix));
}

function areaKey(level: PlaceLevel, path: AreaCodes): string {
  return path.reduce((key, code) => `${key}${code}\t`, LEVEL_MARKS[level]).toUpperCase();
}

function nameKey(magnitude: number, name: string): string {
  return magnitude + fold(name);
}

function magnitudeOf(population: number | null): number {
  return population ? Math.min(String(population).length, LARGEST_MAGNITUDE) : 0;
}

function startingWith(prefix: string): KeyRange {
  return [prefix, prefix + LAST_CHARACTER];
}

import { getOwn, isObject, type Json } from "../model/json.ts";
import { numberOf } from "../model/numbers.ts";
import type { GeoArea } from "./predicate.ts";

export type Point = { lat: number; lon: number };

/** The mean radius, as Elasticsearch takes it. */
const EARTH_RADIUS_METRES = 6_371_008.7714;
const RADIANS = Math.PI / 180;

const UNITS: [metres: number, ...names: string[]][] = [
  [1, "", "m", "meters"],
  [1000, "km", "kilometers"],
  [0.01, "cm", "centimeters"],
  [0.001, "mm", "millimeters"],
  [1609.344, "mi", "miles"],
  [0.9144, "yd", "yards"],
  [0.3048, "ft", "feet"],
  [0.0254, "in", "inch"],
  [1852, "nm", "nmi", "nauticalmiles"],
];

/** Metres, from a text such as `10km` or `600`. */
export function readDistance(text: string): number | undefined {
  const [, amount, unit = ""] = /^([\d.e+]+) ?([a-z]*)$/.exec(text.slice(0, 100).trim().toLowerCase()) ?? [];
  const number = numberOf(amount);
  const metres = UNITS.find(([, ...names]) => names.includes(unit))?.[0];
  return number === undefined || metres === undefined ? undefined : Number(number) * metres;
}

/** A place on Earth, stored as `{lat, lon}` or as the text `lat,lon`. */
export function readPoint(value: Json | undefined): Point | undefined {
  const parts = coordinatesOf(value);
  const [lat, lon] = [numberOf(parts[0]), numberOf(parts[1])];
  if (typeof lat !== "number" || typeof lon !== "number" || parts.length > 2) return undefined;
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 ? { lat, lon } : undefined;
}

function coordinatesOf(value: Json | undefined): (Json | undefined)[] {
  if (isObject(value)) return [getOwn(value, "lat"), getOwn(value, "lon")];
  return typeof value === "string" ? value.split(",", 3).map((part) => part.trim()) : [];
}

/** Along the great circle. */
export function metresBetween(from: Point, to: Point): number {
  const haversine = (degrees: number): number => Math.sin((degrees * RADIANS) / 2) ** 2;
  const narrowing = Math.cos(from.lat * RADIANS) * Math.cos(to.lat * RADIANS);
  const chord = Math.sqrt(haversine(to.lat - from.lat) + narrowing * haversine(to.lon - from.lon));
  return 2 * EARTH_RADIUS_METRES * Math.asin(Math.min(1, chord));
}

/** An area includes its edge. */
export function liesIn(area: GeoArea["area"], value: Json): boolean {
  const point = readPoint(value);
  if (!point) return false;
  if (area.shape === "circle") return metresBetween(area, point) <= area.metres;
  if (point.lat < area.south || point.lat > area.north) return false;
  const eastOfWestEdge = point.lon >= area.west;
  const westOfEastEdge = point.lon <= area.east;
  return area.west <= area.east ? eastOfWestEdge && westOfEastEdge : eastOfWestEdge || westOfEastEdge;
}

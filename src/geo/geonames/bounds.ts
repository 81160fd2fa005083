import type { Point } from "../../conditions/geo.ts";

/** From west to east, never across the date line. */
export type Span = readonly [west: number, east: number];

/** Rounded down, which errs towards a wider box. */
const EARTH_RADIUS_METRES = 6_371_000;
const RADIANS = Math.PI / 180;

/** The latitudes and longitudes that hold a circle. It has two spans when it crosses the date line. */
export function boundsOf({ lat, lon }: Point, metres: number): { south: number; north: number; spans: Span[] } {
  const angle = metres / EARTH_RADIUS_METRES;
  const south = Math.max(-90, lat - angle / RADIANS);
  const north = Math.min(90, lat + angle / RADIANS);
  // A circle around a pole touches every meridian.
  if (south === -90 || north === 90) return { south, north, spans: [[-180, 180]] };

  const reach = Math.asin(Math.min(1, Math.sin(angle) / Math.cos(lat * RADIANS))) / RADIANS;
  const spans: Span[] = [[lon - reach, lon + reach]];
  if (lon - reach <= -180) spans.push([lon - reach + 360, 180]);
  if (lon + reach >= 180) spans.push([-180, lon + reach - 360]);
  return { south, north, spans };
}

import type { Database } from "bun:sqlite";
import { fold } from "../../model/fold.ts";
import { rangeStartingWith } from "./keys.ts";
import { countryName, levelOf, type Place } from "./place.ts";

// Names are not sorted, which would take a third of an import. They are dealt into buckets, by the number of digits in
// the place's population and by their first letters. A search goes down the magnitudes and reads one bucket of each.

const LARGEST_MAGNITUDE = 8;
/** So many entries wait in memory. */
const ENTRIES_IN_A_WRITE = 100_000;

/** A name as it is searched: without case, accents, punctuation and spaces. */
function keyOf(name: string): string {
  const folded = fold(name);
  return /^[a-z]*$/.test(folded) ? folded : folded.replace(/[^\p{L}\p{M}\p{N}]+/gu, "");
}

/** Two Latin letters narrow about as much as one letter of a larger script. */
function bucketOf(magnitude: number, key: string): string {
  const [first = ""] = key;
  return magnitude + (key.charCodeAt(1) < 128 && first.length === 1 ? key.slice(0, 2) : first);
}

/** What a place is found by, and those of its alternate names that add to that. */
export function namesOf(place: Place): { keys: string[]; alternateNames: string } {
  const { name, asciiname, alternateNames } = place;
  const keys: string[] = [];
  const isNew = (text: string): boolean => {
    const key = keyOf(text);
    return key !== "" && !keys.includes(key) && keys.push(key) > 0;
  };
  isNew(name);
  if (asciiname !== name) isNew(asciiname);
  // People look for "Italy", which the file calls "Italian Republic".
  if (levelOf(place) === "country") isNew(countryName(place.countryCode) ?? "");
  const others = alternateNames ? alternateNames.split(",") : [];
  return {
    keys,
    alternateNames: others.filter((other) => other !== name && other !== asciiname && isNew(other)).join(),
  };
}

export class NameIndexWriter {
  /** As bytes: a waiting string would keep the whole piece of the file that it was cut from alive. */
  private readonly buckets = new Map<string, { bytes: Buffer; length: number }>();
  private waiting = 0;

  constructor(private readonly db: Database) {}

  add({ id, population }: Place, keys: readonly string[]): void {
    const magnitude = population ? Math.min(String(population).length, LARGEST_MAGNITUDE) : 0;
    for (const key of keys) this.put(bucketOf(magnitude, key), `\n${key}\t${population ?? 0}\t${id}`);
  }

  flush(): void {
    const insert = this.db.query("INSERT INTO names VALUES (?, ?)");
    for (const [bucket, { bytes, length }] of this.buckets) insert.run(bucket, bytes.toString("utf8", 0, length));
    this.buckets.clear();
    this.waiting = 0;
  }

  private put(bucket: string, entry: string): void {
    let entries = this.buckets.get(bucket);
    if (!entries) {
      entries = { bytes: Buffer.alloc(0), length: 0 };
      this.buckets.set(bucket, entries);
    }
    const mostBytes = entries.length + 3 * entry.length;
    if (mostBytes > entries.bytes.length) entries.bytes = Buffer.concat([entries.bytes], 2 * mostBytes);
    entries.length += entries.bytes.write(entry, entries.length);
    if (++this.waiting >= ENTRIES_IN_A_WRITE) this.flush();
  }
}

/** The ids of the places with a name that starts with the text: the most populous first, and then by name. */
export function searchNames(db: Database, text: string, limit: number): number[] {
  const prefix = keyOf(text);
  const found = new Set<number>();
  const select = db.query<{ bucket: string; entries: string }, [string, string]>(
    "SELECT bucket, entries FROM names WHERE bucket BETWEEN ? AND ? ORDER BY bucket",
  );
  for (let magnitude = LARGEST_MAGNITUDE; prefix && magnitude >= 0 && found.size < limit; magnitude--) {
    const matches: Match[] = [];
    let previous = "";
    for (const { bucket, entries } of select.iterate(...rangeStartingWith(bucketOf(magnitude, prefix)))) {
      // Most places have no population on record. They come by name, so later buckets cannot add to a full list.
      if (magnitude === 0 && bucket !== previous && new Set(matches.map(({ id }) => id)).size >= limit) break;
      previous = bucket;
      collectMatches(entries, prefix, matches);
    }
    matches.sort((a, b) => b.population - a.population || (a.key < b.key ? -1 : a.key > b.key ? 1 : a.id - b.id));
    for (const { id } of matches) if (found.size < limit) found.add(id);
  }
  return [...found];
}

type Match = { key: string; population: number; id: number };

function collectMatches(entries: string, prefix: string, matches: Match[]): void {
  for (let at = entries.indexOf(`\n${prefix}`); at >= 0; at = entries.indexOf(`\n${prefix}`, at + 1)) {
    const end = entries.indexOf("\n", at + 1);
    const [key = "", population, id] = entries.slice(at + 1, end < 0 ? undefined : end).split("\t");
    matches.push({ key, population: Number(population), id: Number(id) });
  }
}

/** Format 1 knows two names of each place, with their punctuation, in two indexed columns. */
export function searchFormat1(db: Database, text: string, limit: number): number[] {
  const found = new Map<number, number>();
  for (let magnitude = LARGEST_MAGNITUDE; magnitude >= 0 && found.size < limit; magnitude--) {
    for (const column of ["nameKey", "otherNameKey"]) {
      const order = magnitude > 0 ? "population DESC" : column;
      const select = db.query<{ id: number; population: number | null }, [string, string, number]>(
        `SELECT id, population FROM places WHERE ${column} BETWEEN ? AND ? ORDER BY ${order} LIMIT ?`,
      );
      const range = rangeStartingWith(magnitude + fold(text));
      for (const { id, population } of select.all(...range, limit)) found.set(id, population ?? 0);
    }
  }
  return [...found]
    .sort(([, a], [, b]) => b - a)
    .map(([id]) => id)
    .slice(0, limit);
}

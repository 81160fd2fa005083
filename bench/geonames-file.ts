import { createWriteStream } from "node:fs";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createDeflateRaw } from "node:zlib";
import { Zip, type ZipInputFile } from "fflate";

/** Repeatable numbers from 0 to 1. */
export function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

const random = seededRandom(2_463_534_242);
const below = (limit: number): number => Math.floor(random() * limit);
const pick = <T>(choices: readonly T[]): T => choices[below(choices.length)] as T;

const COUNTRIES = 250;
const ID_BLOCK = 2000;
const SYLLABLES = [..."bcdfghjklmnprstvwz", "sh", "ch", ""].flatMap((start) => [..."aeiou"].map((end) => start + end));
const ACCENTED = ["é", "ā", "ñ", "ü", "ī", "ç"];
const SCRIPTS = [0x430, 0x627, 0x4e00, 0x3041];
const GENERIC = ["", "", "", "", " Creek", " Hill", " Church", " School", " Lake", " Farm", "cun", " de Arriba"];
const OTHER_FEATURES = ["H\tSTM", "H\tLK", "S\tCH", "S\tSCH", "S\tHTL", "T\tMT", "T\tHLL", "L\tPRK", "V\tFRST"];
const KEPT_FEATURES = [...Array(40).fill("P\tPPL"), "P\tPPLL", "P\tPPLX", "P\tPPLA4", "A\tADM3", "A\tADM4"];
const DATES = Array.from({ length: 400 }, () => new Date(Date.UTC(2006, 0, below(7000))).toJSON().slice(0, 10));
const VOCABULARY = Array.from({ length: 400_000 }, () => {
  const word = Array.from({ length: 2 + below(4) }, () => pick(SYLLABLES)).join("");
  return word.charAt(0).toUpperCase() + word.slice(1);
});

function foreignName(): string {
  const first = pick(SCRIPTS);
  return String.fromCharCode(...Array.from({ length: 3 + below(8) }, () => first + below(26)));
}

/** The first three columns after the id: a name, its ASCII form, and for half of the rows some alternate names. */
function names(): string {
  const ascii = pick(VOCABULARY) + pick(GENERIC);
  const name = random() < 0.2 ? ascii.replace(/[aeiou]/, pick(ACCENTED)) : ascii;
  const alternates =
    random() < 0.5 ? [] : [ascii, name, ...(random() < 0.6 ? [foreignName(), ascii.toLowerCase()] : [])];
  return `${name}\t${ascii}\t${alternates.join(",")}`;
}

/**
 * Rows in the shape of allCountries.txt: by country, a few of them huge; ids that rise within a country and interleave
 * between countries; places that cluster by district; 38% of classes A and P; a population for one in eight of those.
 */
function* rowsOf(total: number): Generator<string> {
  const weights = Array.from({ length: COUNTRIES }, (_, index) => 1 / (1 + ((index * 97) % COUNTRIES)));
  const sum = weights.reduce((left, right) => left + right);
  const sizes = weights.map((weight) => Math.ceil((total * weight) / sum));
  const blocks = sizes.flatMap((size, country) => Array(Math.ceil(size / ID_BLOCK)).fill(country));
  const owners = blocks.map((country) => ({ country, order: random() })).sort((a, b) => a.order - b.order);

  for (const [country, size] of sizes.entries()) {
    const code = String.fromCharCode(65 + Math.floor(country / 10), 65 + (country % 10));
    const firstIds = owners.flatMap((owner, block) => (owner.country === country ? [block * ID_BLOCK + 1] : []));
    const [width, north, east] = [Math.sqrt(size) / 45, random() * 100 - 40, random() * 320 - 160];
    const districts = Array.from({ length: Math.ceil(size / 270) }, (_, index) => ({
      codes: `${String(1 + Math.floor(index / 14)).padStart(2, "0")}\t${100 + index}`,
      lat: north + (random() - 0.5) * width,
      lon: east + (random() - 0.5) * width,
    }));
    let district = pick(districts);
    for (let row = 0; row < size; row++) {
      if (districts[row] || random() < 0.3) district = districts[row] ?? pick(districts);
      const isKept = districts[row] !== undefined || random() < 0.38;
      const area = row === 0 ? "A\tPCLI" : row % 14 === 1 ? "A\tADM1" : "A\tADM2";
      const feature = districts[row] ? area : pick(isKept ? KEPT_FEATURES : OTHER_FEATURES);
      const id = (firstIds[Math.floor(row / ID_BLOCK)] ?? 0) + (row % ID_BLOCK);
      const [lat, lon] = [district.lat, district.lon].map((centre) => (centre + (random() - random()) / 2).toFixed(5));
      const population = isKept && random() < 0.125 ? Math.floor(50 / (random() + 1e-6)) : 0;
      const rest = `${code}\t\t${district.codes}\t\t\t${population}\t\t${below(900)}\tAmerica/Sao_Paulo\t${pick(DATES)}`;
      yield `${id}\t${names()}\t${lat}\t${lon}\t${feature}\t${rest}\n`;
    }
  }
}

/** Writes a zip like GeoNames' own, and gives the size of the text in it. */
export async function writeGeonamesZip(path: string, rows: number): Promise<number> {
  const entry: ZipInputFile = { filename: "allCountries.txt", compression: 8, size: 0, crc: 0 };

  function* text(): Generator<Buffer> {
    const lines = rowsOf(rows);
    for (let first = lines.next(); !first.done; first = lines.next()) {
      const batch = [first.value];
      while (batch.length < 5000) batch.push(lines.next().value ?? "");
      const chunk = Buffer.from(batch.join(""));
      entry.size += chunk.length;
      entry.crc = Bun.hash.crc32(chunk, entry.crc);
      yield chunk;
    }
  }

  async function* framed(deflated: AsyncIterable<Uint8Array<ArrayBuffer>>): AsyncGenerator<Uint8Array> {
    const output: Uint8Array[] = [];
    const zip = new Zip((_, chunk) => void output.push(chunk));
    zip.add(entry);
    for await (const chunk of deflated) {
      entry.ondata?.(null, chunk, false);
      yield* output.splice(0);
    }
    entry.ondata?.(null, new Uint8Array(), true);
    zip.end();
    yield* output;
  }

  await pipeline(Readable.from(text()), createDeflateRaw(), framed, createWriteStream(path));
  return entry.size;
}

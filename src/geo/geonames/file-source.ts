import { closeSync, openSync, readSync } from "node:fs";
import { basename } from "node:path";
import { OperatorError } from "../../model/errors.ts";
import { decodeChunks } from "../../model/text.ts";
import { editionOf } from "../../runtime/file-stamp.ts";
import type { PlaceSource, RowWarnings } from "./build.ts";
import type { Place } from "./place.ts";
import { readPlaces } from "./rows.ts";
import { isZip, listZip, unzip, type ZipEntry } from "./zip.ts";

/** Small, so that what a chunk turns into dies young and the heap stays small. */
const CHUNK_BYTES = 32 * 1024;

/** The places of a GeoNames download: a zip, or the text that it holds. The content decides which, not the name. */
export function fileSource(path: string, rowWarnings: RowWarnings): PlaceSource {
  const file = Bun.file(path);
  const hash = new Bun.CryptoHasher("sha256");
  let bytesRead = 0;

  function* read(start: number, length: number): Generator<Uint8Array> {
    const descriptor = openSync(path, "r");
    try {
      for (let done = 0; done < length; ) {
        const chunk = new Uint8Array(Math.min(CHUNK_BYTES, length - done));
        const count = readSync(descriptor, chunk, 0, chunk.length, start + done);
        if (count === 0) throw new OperatorError("it ends before its data does");
        done += count;
        bytesRead += count;
        hash.update(chunk.subarray(0, count));
        yield chunk.subarray(0, count);
      }
    } finally {
      closeSync(descriptor);
    }
  }

  async function* batches(): AsyncGenerator<Place[]> {
    const edition = editionOf(path);
    const texts = (await isZip(file))
      ? dataEntries(await listZip(file)).map((entry) => unzip(file, entry, read))
      : [read(0, file.size)];
    for (const bytes of texts) yield* readPlaces(decodeChunks(bytes), rowWarnings);
    if (editionOf(path) !== edition) throw new OperatorError("it changed while it was being read");
  }

  return {
    name: basename(path),
    batches: batches(),
    fraction: (): number => Math.min(1, bytesRead / file.size),
    identity: (): string => hash.digest("hex").slice(0, 32),
  };
}

/** Leaves out the readme that GeoNames packs first, and the hidden copies that macOS adds. */
function dataEntries(entries: ZipEntry[]): ZipEntry[] {
  const data = entries.filter(({ name }) => /^(?!\.|readme|licen[cs]e).*\.(txt|tsv|csv)$/i.test(basename(name)));
  if (data.length === 0) throw new OperatorError("the zip holds no .txt file of places");
  return data;
}

import type { Path } from "../../../conditions/predicate.ts";
import { serve } from "../../../runtime/worker.ts";
import type { StoreFiles } from "../folder.ts";
import { connectWriter } from "../tables/connect.ts";
import { addLookupField, applyBatch, buildLookups, checkpoint } from "./apply-batch.ts";
import { closeSegments, openSegments } from "./journal/segments.ts";
import { scrubPages } from "./scrub-pages.ts";

/** All that writes to the database, one call at a time. */
export interface StoreWriter {
  apply(positions: Float64Array, end: number): void;
  addLookupField(path: Path): void;
  buildLookups(): boolean;
  checkpoint(): void;
  scrub(descriptor: number, from: number): number | undefined;
  close(): void;
}

serve((files: StoreFiles): StoreWriter => {
  const database = connectWriter(files.database);
  return {
    apply(positions: Float64Array, end: number): void {
      const segments = openSegments(files.journal);
      try {
        applyBatch(database, segments, positions, end);
      } finally {
        closeSegments(segments);
      }
    },
    addLookupField: (path) => addLookupField(database, path),
    buildLookups: () => buildLookups(database),
    checkpoint: () => checkpoint(database),
    scrub: (descriptor, from) => scrubPages(database, descriptor, from),
    close: () => database.close(),
  };
});

import { Database } from "bun:sqlite";
import type { Path } from "../../../conditions/predicate.ts";
import { serve } from "../../../runtime/worker.ts";
import type { MembershipChange } from "../../store.ts";
import type { StoreFiles } from "../folder.ts";
import { connectWriter } from "../tables/connect.ts";
import type { BlockKind } from "../tables/schema.ts";
import { addLookupField, applyBatch, buildLookups, writeItems } from "./apply-batch.ts";
import { checkpoint, emptyWal, walBytes } from "./checkpoint.ts";
import { closeSegments, openSegments } from "./journal/segments.ts";
import { dropStaleEntries, type IndexKey, removeBlocksBefore } from "./purge.ts";

/** A smaller batch leaves the WAL to a later one, which spares a waiting search two trips to the disk. */
const CHECKPOINT_BYTES = 2 ** 20;

// A transaction uses about 40 statements. With room for the default 20, each would prepare them all again.
Database.MAX_QUERY_CACHE_SIZE = 64;

/** All that writes to the database, one call at a time. */
export interface StoreWriter {
  apply(positions: Float64Array, end: number): void;
  addLookupField(path: Path): void;
  buildLookups(): boolean;
  changeMembership(change: MembershipChange): string[];
  removeBlocksBefore(kind: BlockKind, time: number, mostBlocks: number): number;
  dropStaleEntries(table: string, after: IndexKey, entries: number): IndexKey | undefined;
  checkpoint(): void;
  emptyWal(): void;
  close(): void;
}

export type WriterSetup = { files: StoreFiles; descriptor: number };

serve(({ files, descriptor }: WriterSetup): StoreWriter => {
  const database = connectWriter(files.database);
  const file = { database, descriptor };
  /** The file shrinks only at a checkpoint, and on a full disk the next step needs that room. */
  function freeing<T>(step: () => T): T {
    const result = step();
    checkpoint(file);
    return result;
  }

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
    changeMembership: (change) => writeItems(database, ({ profile }) => profile.changeMembership(change)),
    removeBlocksBefore: (...parameters) => freeing(() => removeBlocksBefore(database, ...parameters)),
    dropStaleEntries: (...parameters) => freeing(() => dropStaleEntries(database, ...parameters)),
    checkpoint: () => void (walBytes(database) >= CHECKPOINT_BYTES && checkpoint(file)),
    emptyWal: () => emptyWal(file),
    close(): void {
      try {
        // The last connection to close would otherwise fold the WAL in, and leave the gaps as they are.
        checkpoint(file);
      } finally {
        database.close();
      }
    },
  };
});

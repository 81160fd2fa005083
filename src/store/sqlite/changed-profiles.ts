import type { ProfileWatch } from "../store.ts";
import type { Write } from "./write/write-log.ts";

/** Ids share these bits, so the memory is the same however many are written. */
const BITS = 2 ** 24;

const bitOf = (profileId: string): number => Bun.hash.crc32(profileId) % BITS;

/** Tells each open `ProfileWatch` of the store's writes. */
export class ChangedProfiles {
  private readonly watches = new Set<{ bytes: Uint8Array | undefined }>();

  watch(): ProfileWatch {
    const watch: { bytes: Uint8Array | undefined } = { bytes: new Uint8Array(BITS / 8) };
    this.watches.add(watch);
    return {
      mayHaveChanged(profileId: string): boolean {
        const bit = bitOf(profileId);
        return !watch.bytes || ((watch.bytes[bit >> 3] ?? 0) & (1 << (bit & 7))) !== 0;
      },
      [Symbol.dispose]: () => void this.watches.delete(watch),
    };
  }

  note({ kind, id, owner, isNew }: Write): void {
    if (this.watches.size === 0 || (kind !== "profile" && kind !== "event")) return;
    // The event that was there may have been anyone's.
    if (kind === "event" && !isNew) this.noteAll();
    const bit = bitOf(kind === "event" ? owner : id);
    for (const { bytes } of this.watches) if (bytes) bytes[bit >> 3] = (bytes[bit >> 3] ?? 0) | (1 << (bit & 7));
  }

  noteAll(): void {
    for (const watch of this.watches) watch.bytes = undefined;
  }
}

/** Ids share these places, so the memory is the same however many are written. */
import type { ProfileWatch } from "../store.ts";
import type { Write } from "./write/write-log.ts";

const PLACES = 2 ** 21;

const placeOf = (profileId: string): number => Bun.hash.crc32(profileId) % PLACES;

/** Tells each open `ProfileWatch` of the store's writes. */
export class ChangedProfiles {
  private readonly watches = new Set<{ places: Uint8Array | undefined }>();

  watch(): ProfileWatch {
    const watch: { places: Uint8Array | undefined } = { places: new Uint8Array(PLACES) };
    this.watches.add(watch);
    return {
      mayHaveChanged: (profileId) => watch.places?.[placeOf(profileId)] !== 0,
      [Symbol.dispose]: () => void this.watches.delete(watch),
    };
  }

  note({ kind, id, owner, isNew }: Write): void {
    if (this.watches.size === 0 || (kind !== "profile" && kind !== "event")) return;
    // The event that was there may have been anyone's.
    if (kind === "event" && !isNew) this.noteAll();
    for (const { places } of this.watches) if (places) places[placeOf(kind === "event" ? owner : id)] = 1;
  }

  noteAll(): void {
    for (const watch of this.watches) watch.places = undefined;
  }
}

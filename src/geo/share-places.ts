import * as z from "zod";
import type { Log } from "../ops/log.ts";
import { Scheduler } from "../runtime/scheduler.ts";
import type { OfflineSupport } from "../store/offline.ts";
import type { Store } from "../store/store.ts";
import type { Geo } from "./geo.ts";
import type { Gazetteer } from "./geonames/gazetteer.ts";
import type { Place } from "./geonames/place.ts";

const COLLECTION = "geonames";
const ID = "current";
const PLACES_IN_A_PART = 2000;
const LOOK_EVERY_MS = 1000;
const RETRY_MS = 10_000;
const LEASE_MS = 30_000;
/** Ends the name of the source of data that came from the cluster, which so never passes for a newer import. */
const COPIED = ", from the cluster";

const sharedSchema = z.object({
  id: z.string(),
  source: z.string(),
  places: z.number(),
  importedAt: z.string(),
  parts: z.number(),
});

/**
 * Keeps this node's GeoNames data and the cluster's the same, until disposed: the latest import, on whichever node,
 * goes up once, and every other node copies it. A store of one node needs none of this.
 */
export function sharePlaces(geo: Pick<Geo, "places" | "importCopy">, store: Store, log: Log): Disposable {
  const { documents, cluster, offline } = store;

  async function upload(gazetteer: Gazetteer, { places: blobs }: OfflineSupport): Promise<void> {
    const { id, source, places, importedAt } = gazetteer.dataSet;
    let parts = 0;
    for (const batch of gazetteer.batches(PLACES_IN_A_PART)) {
      if (!(await cluster.lease(COLLECTION, LEASE_MS))) return;
      await blobs.put(id, parts++, JSON.stringify(batch));
      if (geo.places() !== gazetteer) return;
    }
    await documents.put(COLLECTION, ID, { id, source, places, importedAt, parts });
    await blobs.keepOnly(id);
    log.info("Shared the GeoNames data with the cluster", { source, places });
  }

  async function* download(id: string, parts: number, { places }: OfflineSupport): AsyncGenerator<Place[]> {
    for (let part = 0; part < parts; part++) yield JSON.parse(await places.get(id, part));
  }

  async function align(offline: OfflineSupport): Promise<void> {
    const shared = sharedSchema.optional().parse(await documents.get(COLLECTION, ID));
    const own = geo.places();
    if (own?.dataSet.id === shared?.id) return;
    const isOwnImport = own !== undefined && !own.dataSet.source.endsWith(COPIED);
    if (own && (!shared || (isOwnImport && own.dataSet.importedAt > shared.importedAt))) return upload(own, offline);
    if (!shared) return;
    const { id, source, places, parts } = shared;
    await geo.importCopy({
      id,
      source: source.replace(COPIED, "") + COPIED,
      places,
      batches: download(id, parts, offline),
    });
  }

  const scheduler = new Scheduler();
  scheduler.start();
  if (offline) {
    scheduler.add({
      firstDelayMs: 0,
      retryMs: RETRY_MS,
      async run() {
        if (offline.isConnected()) await align(offline);
        return LOOK_EVERY_MS;
      },
      onFailure: (reason) =>
        log[offline.isConnected() ? "warn" : "debug"]("Sharing the GeoNames data will be tried again", { reason }),
    });
  }
  // A copy that is under way ends when the place database is closed.
  return { [Symbol.dispose]: () => void scheduler.stop() };
}

import { Unavailable } from "../../model/errors.ts";
import type { BlobStore } from "../offline.ts";
import { allHits } from "./hits.ts";
import type { Link } from "./link.ts";
import { type Address, Rows } from "./rows.ts";

/** GeoNames data in the cluster. It is only ever copied whole, so each row holds a compressed batch of places. */
export function sharedPlaces(link: Link): BlobStore {
  const rows = new Rows<{ gzip: string }>(link);
  const addressOf = (dataSet: string, part: number): Address => ({ index: "places", key: `${dataSet} ${part}` });
  return {
    async put(dataSet: string, part: number, text: string): Promise<void> {
      await rows.write({
        ...addressOf(dataSet, part),
        source: { dataSet, gzip: Bun.gzipSync(text, { level: 1 }).toBase64() },
      });
    },
    async get(dataSet: string, part: number): Promise<string> {
      const row = await rows.read(addressOf(dataSet, part));
      if (!row) throw new Unavailable("the cluster's GeoNames data was replaced while it was being copied");
      return new TextDecoder().decode(Bun.gunzipSync(Uint8Array.fromBase64(row.source.gzip)));
    },
    async keepOnly(dataSet: string): Promise<void> {
      const alias = link.aliasOf("places");
      await link.call({ method: "POST", path: `/${alias}/_refresh`, longRunning: true });
      const query = { bool: { must_not: { term: { dataSet } } } };
      for await (const hits of allHits(link, alias, { query, _source: false })) {
        await Promise.all(hits.map(({ _id }) => rows.write({ index: "places", key: _id, source: undefined })));
      }
    },
  };
}

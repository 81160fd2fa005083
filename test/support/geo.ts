import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Geo, type GeoSettings, openGeo } from "../../src/geo/geo.ts";
import { testLog } from "./log.ts";

/** A folder of geo files, and a `Geo` on it that can be stopped and started. */
export function geoFolder(files: Record<string, string | Uint8Array> = {}) {
  const folder = mkdtempSync(join(tmpdir(), "contextd-geo-"));
  const path = (name: string) => join(folder, name);
  const write = (name: string, content: string | Uint8Array) => writeFileSync(path(name), content);
  for (const [name, content] of Object.entries(files)) write(name, content);
  const log = testLog();
  const settings: GeoSettings = {
    ipDatabase: path("city.mmdb"),
    ispDatabase: path("isp.mmdb"),
    geonames: { location: path("places.zip"), forceImport: false },
    defaultLocation: {
      ...{ countryCode: "CH", countryName: "Switzerland", city: "Geneva", subdiv1: 1, subdiv2: 2 },
      ...{ isp: "Cablecom", latitude: 46.18, longitude: 6.12 },
    },
  };
  let geo: Geo | undefined;
  return {
    path,
    write,
    log,
    settings,
    async start(): Promise<Geo> {
      await geo?.close();
      geo = await openGeo({ dataFolder: path("data"), settings: () => settings, log, pollMs: 5 });
      return geo;
    },
    async [Symbol.asyncDispose]() {
      await geo?.close();
      rmSync(folder, { recursive: true });
    },
  };
}

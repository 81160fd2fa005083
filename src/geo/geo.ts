import type { Settings } from "../config/settings.ts";
import type { JsonObject } from "../model/json.ts";
import type { Log } from "../ops/log.ts";
import { canonicalAddress, isLoopback } from "../security/address.ts";
import type { Gazetteer } from "./geonames/gazetteer.ts";
import { Geonames } from "./geonames/geonames.ts";
import type { PlaceCopy } from "./geonames/import.ts";
import { IpDatabase, propertiesOf } from "./ip-database.ts";
import { completeCity, defaultProperties, withCountryAndCity } from "./session-location.ts";

export type GeoSettings = Settings["geo"];

export interface GeoOptions {
  dataFolder: string;
  /** The settings as they are now. They are asked for again and again, which is how `forceImport` acts at once. */
  settings(): GeoSettings;
  log: Log;
  /** How often the files and the settings are looked at. */
  pollMs?: number;
}

export interface Geo {
  /** The location properties of a new session from this address. */
  locate(address: string): JsonObject;
  /**
   * Adds the nearest city to session properties that have coordinates but no city. It is for coordinates from elsewhere
   * than `locate`, which has already done so unless its own were too rough to name a city.
   */
  complete(properties: JsonObject): void;
  /** The place queries, once there is GeoNames data. Ask anew after an `await`: newer data closes the old. */
  places(): Gazetteer | undefined;
  /** Replaces the GeoNames data with the `dataSet` and `batches()` of a gazetteer elsewhere. */
  importCopy(copy: PlaceCopy): Promise<void>;
  health(): JsonObject;
  close(): Promise<void>;
}

/** MaxMind gives this radius or more where it knows only the country, and its coordinates are then a midpoint. */
const ROUGH_RADIUS_KM = 100;

export async function openGeo({ dataFolder, settings, log, pollMs = 500 }: GeoOptions): Promise<Geo> {
  const locations = new IpDatabase(log);
  const isps = new IpDatabase(log);
  const geonames = new Geonames(dataFolder, log);
  let { defaultLocation } = settings();

  async function follow(): Promise<void> {
    const current = settings();
    defaultLocation = current.defaultLocation;
    geonames.follow(current.geonames);
    await Promise.all([locations.follow(current.ipDatabase), isps.follow(current.ispDatabase)]);
  }

  function complete(properties: JsonObject): void {
    try {
      if (geonames.gazetteer) completeCity(properties, geonames.gazetteer);
    } catch (error) {
      // A visit is worth more than its city.
      geonames.reportUnreadable(error);
    }
  }

  function locate(text: string): JsonObject {
    const address = canonicalAddress(text);
    if (!address || isLoopback(address) || address === "0.0.0.0" || address === "::") {
      return defaultProperties(defaultLocation);
    }
    if (!locations.loaded && !isps.loaded) return {};
    const record = locations.find(address);
    const properties = { ...propertiesOf(isps.find(address) ?? {}), ...propertiesOf(record ?? {}) };
    if ((record?.location?.accuracy_radius ?? 0) < ROUGH_RADIUS_KM) complete(properties);
    return withCountryAndCity(properties);
  }

  await follow();
  const timer = setInterval(follow, pollMs).unref();

  return {
    locate,
    complete,
    places: (): Gazetteer | undefined => geonames.gazetteer,
    importCopy: (copy: PlaceCopy): Promise<void> => geonames.importCopy(copy),
    health: (): JsonObject => ({
      ipDatabase: locations.health(),
      ispDatabase: isps.health(),
      geonames: geonames.health(),
    }),
    close(): Promise<void> {
      clearInterval(timer);
      return geonames.close();
    },
  };
}

import { existsSync } from "node:fs";
import type { Settings } from "../config/settings.ts";
import { geonamesFiles } from "../geo/geonames/files.ts";
import { IpDatabase } from "../geo/ip-database.ts";
import { createLog } from "../ops/log.ts";
import { type Finding, note, warning } from "./finding.ts";

export async function* checkGeo({ geo, home }: Pick<Settings, "geo" | "home">): AsyncIterable<Finding> {
  const database = new IpDatabase(createLog({ level: "off" }));
  await database.follow(geo.ipDatabase);
  const { state, problem } = database.health();
  const download = `Download GeoLite2-City.mmdb from MaxMind to ${geo.ipDatabase}.`;
  if (state === "absent") yield note("There is no IP database, so visitors get no location.", download);
  if (state === "failed") yield warning(`The IP database cannot be used: ${problem}.`, download);

  if (existsSync(geonamesFiles(home.data).current)) return;
  const source = geo.geonames.location;
  yield existsSync(source)
    ? note("GeoNames is not imported yet.", "Start the server, or run: contextd geonames import")
    : note("There is no GeoNames data, so places cannot be looked up.", `Download allCountries.zip to ${source}.`);
}

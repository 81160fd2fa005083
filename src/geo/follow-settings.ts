import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Settings } from "../config/settings.ts";
import { messageOf } from "../model/errors.ts";
import type { Log } from "../ops/log.ts";
import { fileStampOf } from "../runtime/file-stamp.ts";

const SETTINGS_FILE = /\.properties$|^org\.apache\.unomi\.(geonames|plugins\.request)\.cfg$/;

/** Gives the geo settings as `etc/` has them now. An edit counts once two calls in a row have seen the same files. */
export function followSettings(first: Settings, reload: () => Settings, log: Log): () => Settings["geo"] {
  const { etc } = first.home;
  let { geo } = first;
  let loaded = stampsIn(etc);
  let last = loaded;
  return (): Settings["geo"] => {
    const before = last;
    last = stampsIn(etc);
    if (last === loaded || last !== before) return geo;
    loaded = last;
    try {
      geo = reload().geo;
    } catch (error) {
      log.warn("The edited settings cannot be read, so geolocation keeps its own", { reason: messageOf(error) });
    }
    return geo;
  };
}

function stampsIn(etc: string): string {
  try {
    const names = readdirSync(etc).filter((name) => SETTINGS_FILE.test(name));
    return names.map((name) => `${name}:${fileStampOf(join(etc, name))}`).join();
  } catch {
    return "";
  }
}

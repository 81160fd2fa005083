import type { Settings } from "../config/settings.ts";
import { FolderInUse } from "../model/errors.ts";
import type { ProfileAccess } from "./profile-access.ts";
import type { ServerOptions } from "./server-client.ts";

/** One process owns a data folder: this one, or else the server, which is then asked to do the work. */
export async function accessProfiles(settings: Settings, options: ServerOptions): Promise<ProfileAccess> {
  try {
    if (!options.url) return await (await import("./profiles-in-process.ts")).profilesInProcess(settings);
  } catch (error) {
    if (!(error instanceof FolderInUse)) throw error;
  }
  return (await import("./profiles-by-server.ts")).profilesByServer(settings, options);
}

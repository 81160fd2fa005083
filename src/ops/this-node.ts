import { availableParallelism, loadavg } from "node:os";
import { version } from "../../package.json";
import type { JsonObject } from "../model/json.ts";

/** What a node says of itself in `/cxs/cluster`. `cpuLoad` is this process's share of the machine since it last said. */
export function nodeDescriber(addresses: { publicAddress: string; internalAddress: string }): () => JsonObject {
  let [lastUsage, lastTime] = [{ user: 0, system: 0 }, 0];
  const itemId = crypto.randomUUID();
  return () => {
    const { user, system } = process.cpuUsage(lastUsage);
    const elapsedMicroseconds = Math.max(performance.now() - lastTime, 1) * 1000;
    [lastUsage, lastTime] = [process.cpuUsage(), performance.now()];
    return {
      itemId,
      itemType: "clusterNode",
      startTime: Math.round(performance.timeOrigin),
      lastHeartbeat: Date.now(),
      serverInfo: SERVER_INFO,
      publicHostAddress: addresses.publicAddress,
      internalHostAddress: addresses.internalAddress,
      uptime: Math.round(lastTime),
      cpuLoad: Math.min((user + system) / elapsedMicroseconds / availableParallelism(), 1),
      loadAverage: loadavg(),
      master: false,
      data: false,
    };
  };
}

/** A build has no number, date or branch of its own. */
export const SERVER_INFO = {
  serverIdentifier: "contextd",
  serverVersion: version,
  serverBuildNumber: version,
  serverBuildDate: null,
  serverTimestamp: null,
  serverScmBranch: null,
  logoLines: [],
};

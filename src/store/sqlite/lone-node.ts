import type { JsonObject } from "../../model/json.ts";
import type { Cluster } from "../store.ts";

/** The cluster of a process that owns its data folder: every lease is its own. */
export function loneNode(): Cluster {
  let describeNode: (() => JsonObject) | undefined;
  return {
    lease: async () => true,
    announce(describe: () => JsonObject): void {
      describeNode = describe;
    },
    nodes: async () => (describeNode ? [describeNode()] : []),
  };
}

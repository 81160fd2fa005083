import { section } from "../setting.ts";
import { httpUrl, integer } from "../value-types.ts";

export const cluster = section("This node", (read) => ({
  publicAddress: read({
    key: "org.apache.unomi.cluster.public.address",
    env: "UNOMI_CLUSTER_PUBLIC_ADDRESS",
    cfg: ["org.apache.unomi.cluster", "contextserver.publicAddress"],
    default: "http://localhost:8181",
    type: httpUrl,
    about: "The address at which visitors reach this node.",
  }),
  internalAddress: read({
    key: "org.apache.unomi.cluster.internal.address",
    env: "UNOMI_CLUSTER_INTERNAL_ADDRESS",
    cfg: ["org.apache.unomi.cluster", "contextserver.internalAddress"],
    default: "https://localhost:9443",
    type: httpUrl,
    about: "The address at which administrators' clients reach this node.",
  }),
  statisticsIntervalMs: read({
    key: "org.apache.unomi.cluster.nodeStatisticsUpdateFrequency",
    env: "UNOMI_CLUSTER_NODESTATISTICS_UPDATEFREQUENCY",
    cfg: ["org.apache.unomi.cluster", "nodeStatisticsUpdateFrequency"],
    default: "10000",
    type: integer(1),
    about: "Milliseconds between this node's reports to the others.",
  }),
}));

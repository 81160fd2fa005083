import type { Settings } from "../../config/settings.ts";
import { messageOf, NotFound } from "../../model/errors.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import { atMost } from "../../runtime/at-most.ts";
import type { Store } from "../../store/store.ts";

type Status = "LIVE" | "DOWN" | "ERROR";
type Finding = { status: Status; data?: JsonObject };

const liveUnless = (problem: Json | undefined): Finding =>
  problem ? { status: "DOWN", data: { "error.cause": problem } } : { status: "LIVE" };

/** Unomi's `/health/check`, with its names for the parts. */
export function healthCheckRoute(store: Store, settings: () => Settings["healthCheck"]): () => Promise<Response> {
  const parts: Record<string, () => Promise<Finding>> = {
    cluster: async () => ({ status: "LIVE", data: { "cluster.size": (await store.cluster.nodes()).length } }),
    ...(store.offline && { elasticsearch: async () => liveUnless(store.health().details.problem) }),
    karaf: async () => liveUnless(undefined),
    persistence: () => store.load("profile", "").then(() => liveUnless(undefined)),
    unomi: async () => liveUnless(store.health().fault),
  };
  return async () => {
    const { enabled, providers, timeoutMs } = settings();
    if (!enabled) throw new NotFound("the health check is turned off (org.apache.unomi.healthcheck.enabled)");
    const examine = async ([name, check]: [string, () => Promise<Finding>]): Promise<Finding & JsonObject> => {
      const started = performance.now();
      let finding: Finding = { status: "ERROR", data: { "error.cause": "timeout" } };
      const checking = check().catch(
        (error): Finding => ({ status: "ERROR", data: { "error.cause": messageOf(error) } }),
      );
      await atMost(
        timeoutMs,
        checking.then((found) => {
          finding = found;
        }),
      );
      return { name, ...finding, collectingTime: Math.round(performance.now() - started) };
    };
    const wanted = Object.entries(parts).filter(([name]) => name === "karaf" || providers.includes(name));
    const findings = await Promise.all(wanted.map(examine));
    return Response.json(findings, { status: findings.every(({ status }) => status === "LIVE") ? 200 : 206 });
  };
}

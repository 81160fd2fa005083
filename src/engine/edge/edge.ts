import type { Clock } from "../../model/time.ts";
import type { Metrics } from "../../ops/metrics.ts";
import type { Outpost } from "../../store/outage.ts";
import type { Surroundings } from "../surroundings.ts";
import type { Upkeep } from "../upkeep.ts";
import { Visits } from "../visit/visits.ts";
import { EdgeVisits } from "./edge-visits.ts";
import { Replay } from "./replay.ts";

export interface EdgeNeeds {
  outpost: Outpost | undefined;
  surroundings: Surroundings;
  upkeep: Upkeep;
  loadDefinitions(): Promise<unknown>;
  metrics: Metrics;
  clock: Clock;
}

/** The engine's visits and upkeep. Over a store that can be out of reach, they also spool and replay. */
export function withEdge({ outpost, surroundings, upkeep, clock, ...needs }: EdgeNeeds): {
  visits: Visits;
  upkeep: Upkeep;
} {
  const visits = new Visits(surroundings);
  if (!outpost) return { visits, upkeep };
  const replay = new Replay({ ...needs, outpost, visits, log: surroundings.log });
  return {
    visits: new EdgeVisits(surroundings, outpost, clock),
    upkeep: {
      ...upkeep,
      start(): void {
        upkeep.start();
        replay.start();
      },
      async stop(): Promise<void> {
        await replay.stop();
        await upkeep.stop();
      },
    },
  };
}

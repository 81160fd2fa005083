import { LRUCache } from "lru-cache";
import type { Log } from "../ops/log.ts";
import type { ScriptRefusal } from "./scripts.ts";

export type RefusalLog = (origin: string, expression: string, refusal: ScriptRefusal) => void;

const ORIGINS = 2_000;
const LINES_PER_ORIGIN = 50;
const SHOWN_CHARACTERS = 500;

/**
 * Logs each refused expression once for each place that holds it. Visitors can send new property names without end,
 * so one origin gets only so many lines.
 */
export function createRefusalLog(log: Log): RefusalLog {
  const logged = new LRUCache<string, Set<number | bigint>>({ maxSize: ORIGINS, sizeCalculation: () => 1 });
  return (origin, expression, { layer, reason }) => {
    const seen = logged.get(origin) ?? new Set();
    if (seen.size > LINES_PER_ORIGIN) return;
    const hash = Bun.hash(expression);
    if (seen.has(hash)) return;
    logged.set(origin, seen.add(hash));
    if (seen.size > LINES_PER_ORIGIN) log.warn("Further refused expressions from here are only counted", { origin });
    else
      log.warn("Refused an expression", { origin, expression: expression.slice(0, SHOWN_CHARACTERS), layer, reason });
  };
}

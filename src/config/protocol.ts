import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Sections } from "./sections.ts";
import type { Lookup } from "./setting.ts";
export type Protocol = 1 | 2;

/** A data folder without it was begun by a release that knew only protocol 1. */
const MARKER = "protocol.auto";

const hasStore = (data: string): boolean => ["contextd.db", "edge.db"].some((name) => existsSync(join(data, name)));

export function chooseProtocol({ protocolChoice, home }: Sections): Protocol {
  const { chosen, hasEtcOfUnomi2 } = protocolChoice;
  if (chosen) return chosen === "2" ? 2 : 1;
  return hasEtcOfUnomi2 && (!hasStore(home.data) || existsSync(join(home.data, MARKER))) ? 2 : 1;
}

/** Before a store is first opened. A folder that cannot be written is left for the store to report. */
export function markNewDataFolder(data: string): void {
  if (hasStore(data)) return;
  try {
    mkdirSync(data, { recursive: true, mode: 0o700 });
    writeFileSync(
      join(data, MARKER),
      "With this file here, an etc/ folder of Unomi 2 or 3 selects contextd.protocol=2.\n",
    );
  } catch {}
}

/** How long sessions or events are kept. Undefined is for ever. */
export type Lifetime = { amount: number; unit: "days" | "months"; setting: string } | undefined;

type Purging = Pick<Sections, "engine" | "protocolChoice"> & { protocol: Protocol; raw: Lookup };

const PREFIX = "org.apache.unomi.";
const EVENT_KEY = `${PREFIX}event.purge.existTime`;

export function lifetimesOf({ engine, protocol, protocolChoice, raw }: Purging): Record<"session" | "event", Lifetime> {
  const { eventTime, sessionDays, fallbackMonths } = engine.purge;
  const lifetime = (amount: number | undefined, unit: "days" | "months", setting: string): Lifetime =>
    amount ? { amount, unit, setting } : undefined;
  if (protocol === 1) {
    const both = lifetime(eventTime, "months", EVENT_KEY);
    return { session: both, event: both };
  }
  // The default of 12 means months, and must not be read as days.
  const isInDays = raw.isOverridden(EVENT_KEY) || (protocolChoice.hasEtcOfUnomi2 && raw.isInBaseFile(EVENT_KEY));
  const fallback = lifetime(fallbackMonths && 30 * fallbackMonths, "days", `${PREFIX}monthly.index.purge.existTime`);
  return {
    session: lifetime(sessionDays, "days", `${PREFIX}session.purge.existTime`) ?? fallback,
    event: lifetime(isInDays ? eventTime : undefined, "days", EVENT_KEY) ?? fallback,
  };
}

/** For the operator, at start-up. Undefined where all is as it has always been. */
export function describeProtocol(settings: Purging): string | undefined {
  const { protocol, protocolChoice, engine } = settings;
  if (protocol === 1) {
    const isHeldBack = protocolChoice.hasEtcOfUnomi2 && !protocolChoice.chosen;
    return isHeldBack
      ? "1, as before. etc/ is that of Unomi 2 or 3: set contextd.protocol=2 to behave as they do"
      : undefined;
  }
  const { session, event } = lifetimesOf(settings);
  const kept = (lifetime: Lifetime): string =>
    lifetime && engine.purge.intervalDays ? `for ${lifetime.amount} ${lifetime.unit}` : "for ever";
  const why = protocolChoice.chosen ? "" : ", since etc/ is that of Unomi 2 or 3";
  return `2${why}. Events are kept ${kept(event)}, and sessions ${kept(session)}`;
}

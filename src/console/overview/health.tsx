import type { VNode } from "preact";
import { useLoad } from "../api/use-load.ts";
import { formatCount, formatDate } from "../ui/format.ts";
import { Loaded, type Tone } from "../ui/states.tsx";

interface DataHealth {
  state: "ready" | "importing" | "failed" | "absent";
  problem?: string;
  built?: string;
  places?: number;
  progress?: { percent?: number };
}

interface Report {
  store: { name: string; fault?: string; problem?: string; queuedWrites?: number; spool?: { visits: number } };
  geo: { ipDatabase: DataHealth; geonames: DataHealth };
}

type Part = [name: string, tone: Tone, text: string];

export function HealthCard(): VNode {
  // A failing server answers 503, with the same report.
  const report = useLoad<Report>(async () => (await fetch("/health")).json(), [], 5000);
  return (
    <section class="card" aria-label="Health">
      <Loaded from={report}>
        {({ store, geo }) => (
          <dl class="health">
            {[...storeParts(store), dataPart("IP database", geo.ipDatabase), dataPart("GeoNames", geo.geonames)].map(
              ([name, tone, text]) => (
                <div key={name}>
                  <dt class={`signal ${tone}`}>{name}</dt>
                  <dd>{text}</dd>
                </div>
              ),
            )}
          </dl>
        )}
      </Loaded>
    </section>
  );
}

/** With Elasticsearch, visits wait in a spool while it is out of reach. SQLite has only its queue of commits. */
function storeParts({ name, fault, problem, queuedWrites = 0, spool }: Report["store"]): Part[] {
  const working = `${name === "sqlite" ? "SQLite" : "Elasticsearch"}, taking writes`;
  const waiting = (count: number, noun: string): string =>
    count > 0 ? `${formatCount(count, noun)} waiting` : "Empty";
  return [
    ["Store", fault ? "bad" : problem ? "warn" : "good", fault ?? problem ?? working],
    spool
      ? ["Spool", spool.visits > 0 ? "warn" : "good", waiting(spool.visits, "visit")]
      : ["Write queue", "good", waiting(queuedWrites, "write")],
  ];
}

function dataPart(name: string, { state, problem, built, places, progress }: DataHealth): Part {
  if (state === "importing") return [name, "warn", `Importing, ${progress?.percent ?? 0}%`];
  if (problem) return [name, state === "ready" ? "warn" : "bad", problem];
  if (state === "absent") return [name, "plain", "Not installed"];
  return [name, "good", built ? `Built ${formatDate(built)}` : formatCount(places ?? 0, "place")];
}

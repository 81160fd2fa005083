import type { VNode } from "preact";
import { useLoad } from "../api/use-load.ts";
import { counted, formatDate } from "../ui/format.ts";
import { Loaded, type Tone } from "../ui/states.tsx";

interface DataHealth {
  state: "ready" | "importing" | "failed" | "absent";
  problem?: string;
  built?: string;
  places?: number;
  progress?: { percent?: number };
}

interface Report {
  store: { name: string; fault?: string; queuedWrites?: number };
  geo: { ipDatabase: DataHealth; geonames: DataHealth };
}

type Part = [name: string, tone: Tone, text: string];

export function Health(): VNode {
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

function storeParts({ name, fault, queuedWrites = 0 }: Report["store"]): Part[] {
  return [
    ["Store", fault ? "bad" : "good", fault ?? `${name === "sqlite" ? "SQLite" : "Elasticsearch"}, taking writes`],
    ["Write queue", "good", queuedWrites > 0 ? `${counted(queuedWrites, "write")} waiting` : "Empty"],
  ];
}

function dataPart(name: string, { state, problem, built, places, progress }: DataHealth): Part {
  if (state === "importing") return [name, "warn", `Importing, ${progress?.percent ?? 0}%`];
  if (problem) return [name, state === "ready" ? "warn" : "bad", problem];
  if (state === "absent") return [name, "plain", "Not installed"];
  return [name, "good", built ? `Built ${formatDate(built)}` : counted(places ?? 0, "place")];
}

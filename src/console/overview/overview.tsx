import type { VNode } from "preact";
import type { Hour } from "../../engine/reports/overview.ts";
import type { Term } from "../../store/store.ts";
import { may } from "../access.ts";
import { get, post, url } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { useNames } from "../api/use-names.ts";
import { addressOf, setQuery } from "../router.ts";
import { type Bar, Bars } from "../ui/bars.tsx";
import { Chart } from "../ui/chart.tsx";
import { Switcher } from "../ui/controls.tsx";
import { formatCountry, formatNumber, formatShare } from "../ui/format.ts";
import { Card, Figures, PageLayout } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { FirstEvent } from "./first-event.tsx";
import { HealthCard } from "./health.tsx";
import { columnStarts, PERIODS, total, trafficChart } from "./period.ts";

const REFRESH_MS = 15_000;
const ROWS = 6;

export function OverviewPage({ query }: { query: URLSearchParams }): VNode {
  const period = PERIODS.find(([days]) => days === query.get("days"))?.[0] ?? "30";
  const days = Number(period);
  const since = (): string => new Date(columnStarts(days)[0] ?? 0).toISOString();
  const traffic = useLoad(
    async () => {
      const hours = await get<Hour[]>(url`/cxs/overview/traffic?since=${since()}`);
      return { days, hours, isNew: total(hours, "events") === 0 && (await countEvents()) === 0 };
    },
    [days],
    REFRESH_MS,
  );
  const profiles = useLoad(() => get<number>("/cxs/profiles/count"), [traffic.data?.isNew], REFRESH_MS);
  const segmentName = useNames("/cxs/segments");

  if (traffic.data?.isNew) {
    return (
      <PageLayout title="Overview">
        <FirstEvent countEvents={countEvents} onEvent={traffic.reload} />
        <HealthCard />
      </PageLayout>
    );
  }

  const [visits, events] = (["visits", "events"] as const).map(
    (measure) => traffic.data && total(traffic.data.hours, measure),
  );
  const perVisit = visits && events ? Math.round((10 * events) / visits) / 10 : visits && 0;
  const figure = (value: number | undefined): string | undefined =>
    value === undefined ? undefined : formatNumber(value);
  return (
    <PageLayout
      title="Overview"
      actions={<Switcher label="Period" value={period} choices={PERIODS} onChange={(days) => setQuery({ days })} />}
    >
      <section class="card stack" aria-label="Traffic">
        <Figures
          figures={[
            ["Visits", figure(visits)],
            ["Events", figure(events)],
            ["Events a visit", figure(perVisit)],
            ["Profiles in all", figure(profiles.data)],
          ]}
        />
        <Loaded from={traffic}>{({ hours, days }) => <Chart {...trafficChart(hours, days)} />}</Loaded>
      </section>
      <div class="tiles">
        <Ranking
          title="Event types"
          path={url`/cxs/overview/eventTypes?since=${since()}`}
          whenEmpty="No events in this period."
          whole={events}
          describe={(eventType) => ({
            label: eventType,
            address: may("editor") ? addressOf("live", undefined, { eventType }) : undefined,
          })}
        />
        <Ranking
          title="Visits by country"
          path={url`/cxs/overview/countries?since=${since()}`}
          whenEmpty="No visit in this period has a country."
          whole={visits}
          describe={(code) => ({ label: formatCountry(code) })}
        />
        <Ranking
          title="Segments"
          path="/cxs/overview/segments"
          whenEmpty="There are no segments yet."
          whole={profiles.data}
          describe={(id) => ({ label: segmentName(id), address: addressOf("segments", id) })}
        />
      </div>
      <HealthCard />
    </PageLayout>
  );
}

const countEvents = (): Promise<number> => post("/cxs/query/event/count", null);

interface RankingProps {
  title: string;
  path: string;
  whenEmpty: string;
  whole: number | undefined;
  describe(value: string): Pick<Bar, "label" | "address">;
}

function Ranking({ title, path, whenEmpty, whole, describe }: RankingProps): VNode {
  const terms = useLoad(() => get<Term[]>(path), [path], REFRESH_MS);
  const barOf = ({ value, count }: Term): Bar => ({
    ...describe(String(value)),
    count,
    note: whole ? formatShare(count, Math.max(whole, count)) : undefined,
  });
  const hidden = (terms.data?.length ?? 0) - ROWS;
  return (
    <Card title={title} aside={hidden > 0 && <span class="muted small">Top {ROWS}</span>}>
      <Loaded from={terms}>{(all) => <Bars bars={all.slice(0, ROWS).map(barOf)} whenEmpty={whenEmpty} />}</Loaded>
    </Card>
  );
}

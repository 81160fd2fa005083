import type { VNode } from "preact";
import type { SegmentSize } from "../../engine/reports/segment-history.ts";
import type { JsonObject } from "../../model/json.ts";
import { may } from "../access.ts";
import { get, url } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { addressOf } from "../router.ts";
import { Chart } from "../ui/chart.tsx";
import { formatNumber, formatUtcDay } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { Card, Figures } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { REFRESH_MS } from "./list.tsx";

export const membersOf = (segmentId: string): JsonObject => ({
  type: "profileSegmentCondition",
  parameterValues: { segments: [segmentId], matchType: "in" },
});

export function SegmentGrowth({ segmentId }: { segmentId: string }): VNode {
  const history = useLoad(() => get<SegmentSize[]>(url`/cxs/segments/${segmentId}/history`), [segmentId], REFRESH_MS);
  const query = JSON.stringify({ condition: membersOf(segmentId), limit: -1 });
  const actions = may("editor") && (
    <span class="row">
      <a class="button" href={addressOf("profiles", undefined, { segment: segmentId })}>
        See the members
      </a>
      {may("admin") && (
        <a class="button" download href={url`/cxs/profiles/export?separator=,&segment=${segmentId}&query=${query}`}>
          <Icon name="download" /> Export as CSV{" "}
        </a>
      )}
    </span>
  );
  return (
    <Card title="Members over time" aside={actions}>
      <Loaded from={history}>
        {(all) => {
          const days = all.slice(-90);
          const [first, now = 0] = [days[0], days.at(-1)?.members];
          const growth = now - (first?.members ?? 0);
          const since: [string, string][] =
            first && days.length > 1
              ? [[`Since ${formatUtcDay(first.date)}`, `${growth > 0 ? "+" : ""}${formatNumber(growth)}`]]
              : [];
          return (
            <>
              <Figures figures={[["Members", formatNumber(now)], ...since]} />
              {days.length > 1 ? (
                <Chart
                  title="Day"
                  labels={days.map(({ date }) => formatUtcDay(date))}
                  series={[{ name: "Members", values: days.map(({ members }) => members) }]}
                />
              ) : (
                <p class="muted">Its size is kept each day, so a chart appears tomorrow.</p>
              )}
            </>
          );
        }}
      </Loaded>
    </Card>
  );
}

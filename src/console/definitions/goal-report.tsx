import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { GoalReport } from "../../engine/reports/goal-reports.ts";
import type { JsonObject } from "../../model/json.ts";
import { post, url } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { Meter } from "../ui/bars.tsx";
import { Chart } from "../ui/chart.tsx";
import { type Choice, Switcher } from "../ui/controls.tsx";
import { formatCountry, formatNumber, formatUtcDay } from "../ui/format.ts";
import { Card } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";

const DAYS_SHOWN = 90;
const ROWS_SHOWN = 12;
const SPLITS: Choice[] = [
  ["sessionCountryCode", "Country"],
  ["deviceCategory", "Device"],
  ["userAgentName", "Browser"],
];

export const loadGoalReport = (id: string, query: JsonObject = {}): Promise<GoalReport> =>
  post(url`/cxs/goals/${id}/report`, query);

export function ConversionsByDay({ goalId, starts }: { goalId: string; starts: string }): VNode {
  const aggregate = { type: "date", property: "timeStamp", parameters: { interval: "1d", format: "yyyy-MM-dd" } };
  const parameterValues = {
    propertyName: "timeStamp",
    comparisonOperator: "between",
    propertyValuesDateExpr: [`now-${DAYS_SHOWN}d/d`, "now"],
  };
  const report = useLoad(
    () => loadGoalReport(goalId, { aggregate, condition: { type: "sessionPropertyCondition", parameterValues } }),
    [goalId],
  );
  return (
    <Loaded from={report}>
      {({ split }) =>
        split.length === 0 ? (
          <Empty icon="chart" title={`No visits in the last ${DAYS_SHOWN} days`} />
        ) : (
          <Chart
            title="Day"
            labels={split.map(({ key }) => formatUtcDay(key ?? ""))}
            series={[
              { name: starts, values: split.map(({ startCount }) => startCount) },
              { name: "Reached the goal", values: split.map(({ targetCount }) => targetCount) },
            ]}
          />
        )
      }
    </Loaded>
  );
}

export function ConversionsByGroup({ goalId, starts }: { goalId: string; starts: string }): VNode {
  const [property, setProperty] = useState("sessionCountryCode");
  const report = useLoad(
    () => loadGoalReport(goalId, { aggregate: { property: `properties.${property}` } }),
    [goalId, property],
  );
  return (
    <Card
      title="Who converts"
      aside={<Switcher label="Split by" value={property} choices={SPLITS} onChange={setProperty} />}
    >
      <Loaded from={report}>
        {({ split }) =>
          split.length === 0 ? (
            <p class="muted">Nobody yet.</p>
          ) : (
            <Table
              label="Conversions"
              rows={split.slice(0, ROWS_SHOWN)}
              columns={[
                { title: "Group", cell: ({ key }) => (!key || key === "_missing" ? "Not known" : formatCountry(key)) },
                { title: starts, numeric: true, cell: ({ startCount }) => formatNumber(startCount) },
                { title: "Reached", numeric: true, minor: true, cell: ({ targetCount }) => formatNumber(targetCount) },
                {
                  title: "Conversion",
                  numeric: true,
                  cell: (row) => <Meter part={row.targetCount} whole={row.startCount} />,
                },
              ]}
            />
          )
        }
      </Loaded>
    </Card>
  );
}

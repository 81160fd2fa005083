import type { ComponentChildren, VNode } from "preact";
import type { Funnel, FunnelStep, Trend, TrendPeriod } from "../../engine/reports/funnels.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import { toList } from "../../model/json.ts";
import { post } from "../api/client.ts";
import type { Load } from "../api/use-load.ts";
import { useLoadAsTyped } from "../api/use-load.ts";
import { objectOf } from "../builder/edit.ts";
import { type BuilderOptions, useBuilderOptions } from "../builder/options.ts";
import { Unfinished } from "../definitions/unfinished.tsx";
import { Bars } from "../ui/bars.tsx";
import type { ChartProps } from "../ui/chart.tsx";
import { Chart } from "../ui/chart.tsx";
import { formatDay, formatNumber, formatShare, formatText } from "../ui/format.ts";
import { Card, Figures } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import type { Column } from "../ui/table.tsx";
import { Table } from "../ui/table.tsx";
import { sentenceOf } from "../why/sentence.ts";

type Split<T> = [name: string, cells: T[]];

const MOST_SPLITS_SHOWN = 20;
const SPLIT_NAMES = new Map([
  ["_missing", "Unknown"],
  ["_other", "Others"],
]);
const SPLIT_NAME: Column<Split<unknown>> = { title: "Group", cell: ([name]) => SPLIT_NAMES.get(name) ?? name };

const sumOf = (periods: TrendPeriod[], key: "events" | "value"): number =>
  periods.reduce((sum, period) => sum + (period[key] ?? 0), 0);

function largest<T>(splits: Record<string, T[]>, size: (cells: T[]) => number): Split<T>[] {
  return Object.entries(splits)
    .sort(([, a], [, b]) => size(b) - size(a))
    .slice(0, MOST_SPLITS_SHOWN);
}

function nameOfStep(step: Json | undefined, options: BuilderOptions): string {
  const { type, parameterValues: values } = objectOf(step);
  const parameterValues = objectOf(values);
  const members = toList(parameterValues.subConditions).map((member) => nameOfStep(member, options));
  if (members.length > 0) return members.join(parameterValues.operator === "and" ? ", " : " or ");
  return formatText(parameterValues.eventTypeId) || sentenceOf({ type: formatText(type), parameterValues }, options);
}

function Result<T>({
  title,
  question,
  from,
  children,
}: {
  title: string;
  question: JsonObject;
  from: Load<T>;
  children(data: T): ComponentChildren;
}): VNode {
  return (
    <Card title={title}>
      {from.error ? <Unfinished reason={from.error} sent={question} /> : <Loaded from={from}>{children}</Loaded>}
    </Card>
  );
}

export function TrendResult({ question }: { question: JsonObject }): VNode {
  const trend = useLoadAsTyped((asked) => post<Trend>("/cxs/reports/trend", asked), question);
  const events = nameOfStep(question.condition, useBuilderOptions()) || "all events";
  return (
    <Result title={`By day: ${events}`} question={question} from={trend}>
      {({ periods, splits }) => {
        const hasValue = periods[0]?.value !== undefined;
        // The middle of each day, which stays in that day when the clocks change.
        const labels = periods.map(({ start }) => formatDay(Date.parse(start) + 43_200_000));
        const series = (name: string, key: "events" | "profiles" | "value"): ChartProps["series"][number] => ({
          name,
          values: periods.map((period) => period[key] ?? 0),
        });
        const totals = (hasValue ? (["events", "value"] as const) : (["events"] as const)).map((key) => ({
          title: key === "events" ? "Events" : "Revenue",
          numeric: true,
          cell: ([, cells]: Split<TrendPeriod>) => formatNumber(sumOf(cells, key)),
        }));
        const rows = largest(splits, (cells) => sumOf(cells, "events"));
        return (
          <>
            <Figures figures={totals.map(({ title, cell }) => [title, cell(["", periods])])} />
            <Chart title="Day" labels={labels} series={[series("Events", "events"), series("People", "profiles")]} />
            {hasValue &&
              (periods.some(({ value }) => value) ? (
                <Chart title="Day" labels={labels} series={[series("Revenue", "value")]} />
              ) : (
                <p class="muted">These events have no revenue. Choose others below, such as purchases.</p>
              ))}
            {rows.length > 0 && <Table label="Groups" columns={[SPLIT_NAME, ...totals]} rows={rows} />}
          </>
        );
      }}
    </Result>
  );
}

export function FunnelResult({ question }: { question: JsonObject }): VNode {
  const options = useBuilderOptions();
  const funnel = useLoadAsTyped((asked) => post<Funnel>("/cxs/reports/funnel", asked), question);
  const names = toList(question.steps).map((step) => nameOfStep(step, options));
  return (
    <Result title="People at each step" question={question} from={funnel}>
      {({ steps, splits }) => {
        const started = (cells: FunnelStep[]): number => cells[0]?.profiles ?? 0;
        const results: Column<Split<FunnelStep>>[] = [
          { title: "Started", numeric: true, minor: true, cell: ([, cells]) => formatNumber(started(cells)) },
          { title: "Finished", numeric: true, cell: ([, cells]) => formatNumber(cells.at(-1)?.profiles ?? 0) },
          {
            title: "Conversion",
            numeric: true,
            cell: ([, cells]) => formatShare(cells.at(-1)?.profiles ?? 0, started(cells)),
          },
        ];
        if (steps[0]?.value !== undefined)
          results.push({
            title: "Revenue",
            numeric: true,
            cell: ([, cells]) => formatNumber(cells.at(-1)?.value ?? 0),
          });
        const bars = steps.map(({ profiles }, index) => ({
          label: `${index + 1}. ${names[index] ?? ""}`,
          count: profiles,
          note: formatShare(profiles, started(steps)),
        }));
        const rows = largest(splits, started);
        return (
          <>
            <Figures figures={results.map(({ title, cell }) => [title, String(cell(["", steps]))])} />
            <Bars bars={bars} whenEmpty="" />
            {rows.length > 0 && <Table label="Groups" columns={[SPLIT_NAME, ...results]} rows={rows} />}
          </>
        );
      }}
    </Result>
  );
}

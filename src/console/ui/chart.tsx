import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { formatNumber } from "./format.ts";
import { Table } from "./table.tsx";

export interface ChartProps {
  title: string;
  labels: string[];
  /** One, or a larger and a smaller, which is drawn in front of it. */
  series: { name: string; values: number[] }[];
}

const HEIGHT = 200;
const WHOLE_STEPS = Array.from({ length: 10 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();
const compact = new Intl.NumberFormat("en", { notation: "compact" });
const darkScheme = matchMedia("(prefers-color-scheme: dark)");

/** Columns. Screen readers get the same figures as a table. */
export function Chart(props: ChartProps): VNode {
  const { title, labels, series } = props;
  const canvas = useRef<HTMLDivElement>(null);
  const [pointedAt, setPointedAt] = useState<number>();

  useEffect(() => (canvas.current ? plot(canvas.current, props, setPointedAt) : undefined), [JSON.stringify(props)]);

  return (
    <div class="chart">
      <div class="legend" aria-hidden="true">
        {pointedAt !== undefined && <span>{labels[pointedAt]}</span>}
        {series.map(({ name, values }, index) => (
          <span key={name} class={index === series.length - 1 ? "key front" : "key back"}>
            {name} {pointedAt !== undefined && <strong>{formatNumber(values[pointedAt] ?? 0)}</strong>}
          </span>
        ))}
      </div>
      <div ref={canvas} class="plot" aria-hidden="true" />
      <div class="unseen">
        <Table
          label={title}
          rows={[...labels.keys()]}
          columns={[
            { title, cell: (row) => labels[row] },
            ...series.map(({ name, values }) => ({ title: name, cell: (row: number) => values[row] })),
          ]}
        />
      </div>
    </div>
  );
}

/** Gives the function that removes the plot. */
function plot(
  element: HTMLElement,
  { labels, series }: ChartProps,
  onPoint: (index: number | undefined) => void,
): () => void {
  const style = getComputedStyle(element);
  const colour = (name: string) => (): string => style.getPropertyValue(name);
  const axis = {
    stroke: colour("--muted"),
    font: `12px ${style.fontFamily}`,
    ticks: { show: false },
    incrs: WHOLE_STEPS,
  };
  const chart = new uPlot(
    {
      width: element.clientWidth,
      height: HEIGHT,
      padding: [8, 18, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false }, points: { show: false } },
      hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? undefined)] },
      scales: {
        x: { time: false, range: [-0.5, labels.length - 0.5] },
        y: { range: (_chart, _least, most) => [0, Math.max(1, most) * 1.05] },
      },
      axes: [
        {
          ...axis,
          size: 28,
          space: 72,
          grid: { show: false },
          values: (_, ticks) => ticks.map((at) => labels[at] ?? ""),
        },
        {
          ...axis,
          size: 42,
          space: 40,
          grid: { stroke: colour("--line"), width: 1 },
          values: (_, ticks) => ticks.map((tick) => compact.format(tick)),
        },
      ],
      series: [
        {},
        ...series.map((_, index) => ({
          fill: colour(index === series.length - 1 ? "--accent" : "--accent-pale"),
          width: 0,
          points: { show: false },
          paths: uPlot.paths.bars?.({ size: [0.72, 64], radius: 0.08 }),
        })),
      ],
    },
    [[...labels.keys()], ...series.map(({ values }) => values)],
    element,
  );
  const resizing = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height: HEIGHT }));
  resizing.observe(element);
  const repaint = (): void => chart.redraw();
  darkScheme.addEventListener("change", repaint);
  return () => {
    darkScheme.removeEventListener("change", repaint);
    resizing.disconnect();
    chart.destroy();
  };
}

import { InvalidInput } from "../../model/errors.ts";
import type { MetricsRegistry } from "../../ops/metrics.ts";
import type { Command } from "../command.ts";
import { type Columns, printTable } from "../table.ts";
import { notFound } from "./view.ts";

interface Reading {
  name: string;
  about: string;
  /** By the labels as Prometheus writes them, or by "" where there are none. */
  values: Map<string, number>;
}

const NO_TRACING = "Callers are not traced. unomi:rule-list shows the time that each rule takes.";

const total = ({ values }: Reading): number => values.values().reduce((sum, value) => sum + value, 0);
const COLUMNS: Columns<Reading> = { Name: ({ name }) => name, Value: total, Description: ({ about }) => about };

/** The figures of `/cxs/metrics`. A reset only moves the console's zero, as a scraper needs counters that never fall. */
export function metricsCommands(metrics: Pick<MetricsRegistry, "scrape">): Command[] {
  let zero = new Map<string, Reading>();

  async function read(): Promise<Reading[]> {
    const readings = parseReadings((await metrics.scrape()).text);
    for (const { name, values } of readings.filter(({ name }) => name.endsWith("_total"))) {
      for (const [labels, value] of values) values.set(labels, value - (zero.get(name)?.values.get(labels) ?? 0));
    }
    return readings.sort((a, b) => a.name.localeCompare(b.name));
  }

  return [
    {
      name: "metrics:list",
      usage: "[--csv]",
      about: "List this node's counters and gauges",
      run: async (call) => printTable(call, COLUMNS, await read()),
    },
    {
      name: "metrics:view",
      usage: "<metricName>",
      about: "Print one metric as JSON, with its value under each label",
      async run({ args, screen }): Promise<void> {
        const wanted = args.text("metricName");
        const reading = (await read()).find(({ name }) => name === wanted || name === `contextd_${wanted}`);
        if (!reading) throw notFound("metric", wanted);
        const labelled = [...reading.values].filter(([labels]) => labels !== "");
        const shown = { name: reading.name, description: reading.about, value: total(reading) };
        screen.print(JSON.stringify({ ...shown, byLabel: Object.fromEntries(labelled) }, null, 2).split("\n"));
      },
    },
    {
      name: "metrics:reset",
      about: "Count from zero in this console. /cxs/metrics is not affected",
      audited: true,
      async run({ screen }): Promise<void> {
        zero = new Map(parseReadings((await metrics.scrape()).text).map((reading) => [reading.name, reading]));
        screen.print("The console's counters start from zero.");
      },
    },
    {
      name: "metrics:activate",
      about: "Do nothing: metrics are always collected",
      run: ({ screen }) => screen.print("Metrics are always collected."),
    },
    {
      name: "metrics:deactivate",
      about: "Fail: metrics are always collected",
      run(): void {
        throw new InvalidInput("metrics cannot be turned off; each costs one addition");
      },
    },
    {
      name: "metrics:caller-status",
      usage: "[--no-format] [metricName] [status]",
      about: "Say where to look instead: callers are not traced",
      run({ args, screen }): void {
        if (args.flag("status", false)) throw new InvalidInput(NO_TRACING);
        screen.print(NO_TRACING);
      },
    },
  ];
}

/** In Prometheus's text format, each metric's samples follow its `# HELP` line. */
function parseReadings(text: string): Reading[] {
  const readings: Reading[] = [];
  for (const line of text.split("\n")) {
    const [, name, about = ""] = /^# HELP (\S+) (.*)$/.exec(line) ?? [];
    const [, labels = "", value] = /^\w+(?:\{(.*)\})? (\S+)$/s.exec(line) ?? [];
    if (name) readings.push({ name, about, values: new Map() });
    else if (value) readings.at(-1)?.values.set(labels, Number(value));
  }
  return readings;
}

import type { Counter as PrometheusCounter } from "prom-client";
import { residentBytes } from "../runtime/resident-memory.ts";

// prom-client only formats, from the first scrape on: its counters hash their labels at each call, and bound no values.

/** Adds one, under the value of the counter's label if it has one. Cheap enough for every visit. */
export type Counter = (labelValue?: string) => void;

/** Names are given without the `contextd_` prefix. */
export interface Metrics {
  counter(name: string, help: string, label?: string): Counter;
  gauge(name: string, help: string, read: () => number): void;
}

export interface MetricsRegistry extends Metrics {
  /** A counter's value under one label value, or its total, or a gauge's reading. */
  read(name: string, labelValue?: string): number;
  /** Everything, in Prometheus's text format. */
  scrape(): Promise<{ contentType: string; text: string }>;
}

interface CounterState {
  readonly help: string;
  readonly label: string | undefined;
  readonly counts: Map<string, { value: number }>;
}

/** Visitors choose some label values, such as event types. Those past this many are counted together. */
const MAX_LABEL_VALUES = 200;
const MAX_LABEL_LENGTH = 100;
const OTHER = "(other)";

export function createMetrics(): MetricsRegistry {
  const counters = new Map<string, CounterState>();
  const gauges = new Map<string, { help: string; read: () => number }>();

  return {
    counter(name: string, help: string, label?: string): Counter {
      const state = counters.get(name) ?? { help, label, counts: new Map() };
      counters.set(name, state);
      return (labelValue = ""): void => {
        (state.counts.get(labelValue) ?? newCount(state, labelValue)).value++;
      };
    },

    gauge(name: string, help: string, read: () => number): void {
      gauges.set(name, { help, read });
    },

    read(name: string, labelValue?: string): number {
      const counts = counters.get(name)?.counts;
      if (!counts) return gauges.get(name)?.read() ?? 0;
      if (labelValue !== undefined) return counts.get(labelValue)?.value ?? 0;
      return counts.values().reduce((total, count) => total + count.value, 0);
    },

    async scrape(): Promise<{ contentType: string; text: string }> {
      const prometheus = await import("prom-client");
      const registry = new prometheus.Registry();
      const registers = [registry];
      const counter = (name: string, help: string, labelNames: string[] = []): PrometheusCounter =>
        new prometheus.Counter({ name, help, labelNames, registers });
      const gauge = (name: string, help: string, value: number): void =>
        new prometheus.Gauge({ name, help, registers }).set(value);

      for (const [name, { help, label, counts }] of counters) {
        const metric = counter(`contextd_${name}`, help, label ? [label] : []);
        for (const [labelValue, { value }] of counts) metric.inc(label ? { [label]: labelValue } : {}, value);
      }
      for (const [name, { help, read }] of gauges) gauge(`contextd_${name}`, help, read());

      const { user, system } = process.cpuUsage();
      counter("process_cpu_seconds_total", "Processor time used").inc((user + system) / 1e6);
      gauge("process_resident_memory_bytes", "Resident memory", residentBytes());
      gauge("process_start_time_seconds", "When the process started", Math.round(performance.timeOrigin / 1000));
      return { contentType: registry.contentType, text: await registry.metrics() };
    },
  };
}

function newCount({ counts }: CounterState, labelValue: string): { value: number } {
  const key = counts.size < MAX_LABEL_VALUES && labelValue.length <= MAX_LABEL_LENGTH ? labelValue : OTHER;
  const count = counts.get(key) ?? { value: 0 };
  counts.set(key, count);
  return count;
}

/** Adds one, under the value of the counter's label if it has one. Cheap enough for every visit. */
export type Counter = (labelValue?: string) => void;

/** Names are given without the `contextd_` prefix. */
export interface Metrics {
  counter(name: string, help: string, label?: string): Counter;
  gauge(name: string, help: string, read: () => number): void;
}

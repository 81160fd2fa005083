import type { VNode } from "preact";
import { formatNumber, formatShare } from "./format.ts";

export interface Bar {
  label: string;
  count: number;
  note?: string;
  address?: string;
}

/** A ranking, each row as long as its share of the largest. */
export function Bars({ bars, whenEmpty }: { bars: Bar[]; whenEmpty: string }): VNode {
  if (bars.length === 0) return <p class="muted">{whenEmpty}</p>;
  const largest = Math.max(1, ...bars.map(({ count }) => count));
  return (
    <ul class="bars">
      {bars.map(({ label, count, note, address }, index) => (
        <li key={index}>
          <span class="bar" style={{ "--share": count / largest }} title={label}>
            {address ? <a href={address}>{label}</a> : label}
          </span>
          <span class="count">{formatNumber(count)}</span>
          {note && <span class="note">{note}</span>}
        </li>
      ))}
    </ul>
  );
}

/** A share, as a short bar and a percentage. */
export function Meter({ part, whole }: { part: number; whole: number }): VNode {
  return (
    <span class="meter" style={{ "--share": whole > 0 ? Math.min(1, part / whole) : 0 }}>
      {formatShare(part, whole)}
    </span>
  );
}

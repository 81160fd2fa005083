import type { VNode } from "preact";

const circle = (x: number, y: number, r: number): string =>
  `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

/** Strokes on a square of 20. */
const PATHS = {
  chart: "M3 17h14M5.5 13.5v-4M10 13.5v-10M14.5 13.5v-7",
  pulse: "M2 10h3.5l2.5-6 4 12 2.5-6H18",
  person: `${circle(10, 6.5, 3.2)}M3.5 17c1-3 3.5-4.5 6.5-4.5s5.5 1.5 6.5 4.5`,
  slice: `${circle(10, 10, 7.2)}M10 3v7l5.5 4.5`,
  bolt: "M11 2.5 4.5 11H10l-1 6.5L15.5 9H10z",
  gauge: "M4.5 16a7.5 7.5 0 1 1 11 0M10 11l3-3.5",
  target: `${circle(10, 10, 7.2)}${circle(10, 10, 3)}`,
  flag: "M4.5 17.5v-14h11l-2.5 4 2.5 4h-11",
  upload: "M10 13V3M6 7l4-4 4 4M3 13v4h14v-4",
  download: "M10 3v10M6 9l4 4 4-4M3 13v4h14v-4",
  sliders: `M3 6h7m4 0h3M3 14h3m4 0h7${circle(12, 6, 2)}${circle(8, 14, 2)}`,
  leave: "M8 3.5H4v13h4M9 10h8m-3-3 3 3-3 3",
  menu: "M3 5h14M3 10h14M3 15h14",
  plus: "M10 4v12M4 10h12",
  cross: "M5.5 5.5l9 9m0-9-9 9",
  check: "m4.5 10.5 3.5 3.5 7.5-8",
  dash: "M6 10h8",
  up: "m5.5 12 4.5-4.5 4.5 4.5",
  next: "m8 5.5 4.5 4.5L8 14.5",
  back: "M12 5.5 7.5 10l4.5 4.5",
  pause: "M7 4.5v11M13 4.5v11",
  play: "M6 4v12l10-6z",
  search: `${circle(9, 9, 5.5)}M13 13l4 4`,
  copy: "M7.5 7.5h9v9h-9zM4 12.5h-.5v-9h9V4",
  bin: "M3.5 5.5h13M8 5.5V3h4v2.5M5 5.5 6 17h8l1-11.5",
  braces: "M7.5 3.5C4 3.5 7 10 3.5 10 7 10 4 16.5 7.5 16.5M12.5 3.5c3.5 0 .5 6.5 4 6.5-3.5 0-.5 6.5-4 6.5",
  split: "M10 17v-6L4.5 4M10 11l5.5-7M4 8V3.5h4.5M16 8V3.5h-4.5",
  funnel: "M3 4h14l-5.5 6.5V17l-3-2v-4.5z",
  send: "M17.5 2.5 2.5 8.5l6 3 3 6zM17.5 2.5l-9 9",
  alert: `${circle(10, 10, 7.5)}M10 6v4.5m0 3v.1`,
};

export type IconName = keyof typeof PATHS;

/** With a `label` it stands alone. Without one it only adorns the text beside it. */
export function Icon({ name, label }: { name: IconName; label?: string }): VNode {
  return (
    <svg class="icon" viewBox="0 0 20 20" role="img" aria-label={label} aria-hidden={!label}>
      <path d={PATHS[name]} />
    </svg>
  );
}

export function IconButton({ name, label, onClick }: { name: IconName; label: string; onClick(): void }): VNode {
  return (
    <button type="button" class="quiet square" aria-label={label} title={label} onClick={onClick}>
      <Icon name={name} />
    </button>
  );
}

export function Logo(): VNode {
  return (
    <span class="logo">
      <svg viewBox="0 0 32 32" aria-hidden="true">
        <path d="M22 10a8.5 8.5 0 1 0 0 12" />
        <circle cx="16" cy="16" r="1.3" />
      </svg>
      contextd
    </span>
  );
}

/** Worst first. `unsafe` exposes the server and `broken` stops it; either makes `contextd doctor` fail. */
export const LEVELS = ["unsafe", "broken", "warning", "note", "ok"] as const;

export interface Finding {
  readonly level: (typeof LEVELS)[number];
  readonly message: string;
  /** Absent only when all is well. */
  readonly fix?: string;
}

type Report = (message: string, fix: string) => Finding;

export const unsafe: Report = (message, fix) => ({ level: "unsafe", message, fix });
export const broken: Report = (message, fix) => ({ level: "broken", message, fix });
export const warning: Report = (message, fix) => ({ level: "warning", message, fix });
export const note: Report = (message, fix) => ({ level: "note", message, fix });
export const ok = (message: string): Finding => ({ level: "ok", message });

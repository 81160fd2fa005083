import type { Clock } from "../model/time.ts";
import { printable } from "./printable.ts";

export type Fields = Record<string, string | number | boolean | null | undefined>;

/** The message is the server's own sentence. Text from visitors goes in `fields`; both are escaped. */
export interface Log {
  debug(message: string, fields?: Fields): void;
  info(message: string, fields?: Fields): void;
  warn(message: string, fields?: Fields): void;
  error(message: string, fields?: Fields): void;
}

export type Level = keyof Log;

export interface LogOptions {
  readonly level?: Level | "off";
  /** `auto` is text on a terminal and JSON anywhere else. */
  readonly format?: "auto" | "json" | "text";
  /** Takes whole lines. Standard error by default, which leaves standard output to a command's result. */
  readonly write?: (line: string) => void;
  readonly clock?: Clock;
}

const RANKS = { debug: 0, info: 1, warn: 2, error: 3, off: 4 };
const MAX_FIELD_LENGTH = 4000;
/** Visitors can cause warnings at will, and must not be able to fill the disk with them. */
const MAX_REPEATS_A_SECOND = 50;

export function createLog(options: LogOptions = {}): Log {
  const { level: threshold = "info", format = "auto", clock = Date.now } = options;
  const write = options.write ?? ((line: string): void => void process.stderr.write(`${line}\n`));
  const asText = format === "text" || (format === "auto" && !options.write && process.stderr.isTTY);
  const repeats = new Map<string, number>();
  let second = 0;

  function emit(time: number, level: Level, message: string, fields: Fields): void {
    write(asText ? textLine(time, level, message, fields) : jsonLine(time, { level, message }, fields));
  }

  function startSecond(time: number): void {
    for (const [repeated, count] of repeats) {
      const omitted = count - MAX_REPEATS_A_SECOND;
      if (omitted > 0) emit(time, "warn", "Repeated lines were left out", { repeated, omitted });
    }
    repeats.clear();
    second = Math.floor(time / 1000);
  }

  function at(level: Level): Log[Level] {
    if (RANKS[level] < RANKS[threshold]) return (): void => {};
    return (message: string, fields: Fields = {}): void => {
      const time = clock();
      if (Math.floor(time / 1000) !== second) startSecond(time);
      const count = (repeats.get(message) ?? 0) + 1;
      repeats.set(message, count);
      if (count <= MAX_REPEATS_A_SECOND) emit(time, level, message, fields);
    };
  }

  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

/** One line of JSON. A field cannot replace the time or a key of `head`. */
export function jsonLine(time: number, head: Fields, fields: Fields): string {
  const fixed = { time: new Date(time).toISOString(), ...head };
  return printable(JSON.stringify({ ...fixed, ...fields, ...fixed }, (_key, value: unknown) => clip(value)));
}

function textLine(time: number, level: Level, message: string, fields: Fields): string {
  const pairs = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}=${/^[\w./:@-]{1,200}$/.test(String(value)) ? value : JSON.stringify(clip(value))}`);
  return printable(`${new Date(time).toISOString()} ${level.toUpperCase().padEnd(5)} ${message}${pairs.join("")}`);
}

function clip(value: unknown): unknown {
  return typeof value === "string" && value.length > MAX_FIELD_LENGTH ? `${value.slice(0, MAX_FIELD_LENGTH)}…` : value;
}

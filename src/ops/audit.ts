import { appendFileSync, existsSync, mkdirSync, renameSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "../model/errors.ts";
import type { Clock } from "../model/time.ts";
import { type Fields, jsonLine, type Log } from "./log.ts";

/** Records who did what. `action` is a fixed name, such as `sign-in-failed`. Never throws. */
export type Audit = (action: string, fields: Fields) => void;

const MAX_FILE_BYTES = 8 * 1024 * 1024;
const OLDER_FILES = 7;

/** Appends lines of JSON. The file is opened for each, so logrotate and a second process can share it. */
export function createAudit(file: string, log: Log, clock: Clock = Date.now): Audit {
  const older = (index: number): string => `${file}.${index}`;

  function rotate(): void {
    for (let index = OLDER_FILES - 1; index > 0; index--) {
      if (existsSync(older(index))) renameSync(older(index), older(index + 1));
    }
    renameSync(file, older(1));
  }

  return (action: string, fields: Fields): void => {
    try {
      const size = statSync(file, { throwIfNoEntry: false })?.size;
      if (size === undefined) mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
      else if (size >= MAX_FILE_BYTES) rotate();
      appendFileSync(file, `${jsonLine(clock(), { action }, fields)}\n`, { mode: 0o600 });
    } catch (error) {
      log.error("The audit log cannot be written", { action, ...fields, file, error: messageOf(error) });
    }
  };
}

import type { Command } from "commander";
import { type Diagnosis, diagnose } from "../doctor/doctor.ts";
import { printable } from "../ops/printable.ts";
import { settingsOf } from "./home.ts";

const COLOURS = { unsafe: 31, broken: 31, warning: 33, note: 36, ok: 32 };
const INDENT = " ".repeat(22);

export function defineDoctor(command: Command): void {
  command.option("--json", "print the findings as JSON").action(async ({ json }: { json?: boolean }) => {
    const diagnosis = await diagnose({ settings: settingsOf(command), now: Date.now() });
    const lines = json ? JSON.stringify(diagnosis, null, 2).split("\n").map(printable) : asLines(diagnosis);
    process.stdout.write(`${lines.join("\n")}\n`);
    if (!diagnosis.passed) process.exitCode = 1;
  });
}

function asLines({ findings, passed }: Diagnosis): string[] {
  const lines = findings.flatMap(({ level, check, message, fix }) => {
    const label = Bun.enableANSIColors ? `\x1b[${COLOURS[level]}m${level.padEnd(8)}\x1b[0m` : level.padEnd(8);
    const line = `${label} ${check.padEnd(12)} ${printable(message)}`;
    return fix ? [line, `${INDENT}Fix: ${printable(fix)}`] : [line];
  });
  return [
    ...lines,
    "",
    passed ? "Passed: nothing here must be fixed before production." : "Failed: not ready for production.",
  ];
}

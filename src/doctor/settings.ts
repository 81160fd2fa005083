import type { Settings } from "../config/settings.ts";
import { type Finding, note, warning } from "./finding.ts";

const MOST_NAMED = 4;

export function* checkSettings({ raw }: Settings): Iterable<Finding> {
  for (const message of raw.warnings) yield warning(message, "Correct the line, or delete it.");
  const byFile = Map.groupBy(
    raw.noEffect,
    ({ source }) => /^(?:etc|bin)\/[^:]+/.exec(source)?.[0] ?? "the environment",
  );
  for (const [file, ignored] of byFile) {
    const keys = [...new Set(ignored.map(({ key }) => key))];
    const message =
      file === `etc/${keys[0]}` ? `${file} is not read.` : `No effect here, in ${file}: ${summarize(keys)}.`;
    yield note(message, "Delete that, or leave it.");
  }
}

/** A few keys by name, and many by their prefixes. */
function summarize(keys: readonly string[]): string {
  if (keys.length <= MOST_NAMED) return keys.join(", ");
  const groups = [...Map.groupBy(keys, (key) => /^(?:org\.apache\.unomi\.|org\.\w+\.)?[^.]*/.exec(key)?.[0])];
  groups.sort(([, left], [, right]) => right.length - left.length);
  const named = groups
    .slice(0, MOST_NAMED)
    .map(([prefix, own]) => (own.length > 1 ? `${prefix}.* (${own.length})` : own[0]));
  const others = groups.slice(MOST_NAMED).flatMap(([, own]) => own).length;
  return `${named.join(", ")}${others > 0 ? ` and ${others} more` : ""}`;
}

import { ALWAYS } from "../conditions/predicate.ts";
import type { MigrationReport, ShowProgress } from "../migration/report.ts";
import { messageOf, OperatorError, Unavailable } from "../model/errors.ts";
import { printable } from "../ops/printable.ts";
import type { Store } from "../store/store.ts";
import { counted } from "./counted.ts";
import { whileNotInterrupted } from "./interrupt.ts";
import { startProgress } from "./progress.ts";

type RunMigration = (showProgress: ShowProgress, signal: AbortSignal) => Promise<MigrationReport>;

const GO_ON = "run it again to go on from here";

/** Runs a migration into a store with a progress bar, and then prints its counts and what needs attention. */
export async function reportMigration(title: string, store: Store, migration: RunMigration): Promise<void> {
  const { problem } = store.health().details;
  if (problem) throw new OperatorError(String(problem));
  const { counts, warnings } = await whileNotInterrupted(GO_ON, async (signal) => {
    using progress = startProgress(title);
    return await migration(progress.update, signal).catch((error: unknown) => {
      throw error instanceof Unavailable ? new OperatorError(`${messageOf(error)}; ${GO_ON}`) : error;
    });
  });

  const rows = Array.from(counts.byKind, ([kind, { written, same, kept, omitted }]) => [
    kind,
    ...[written, same, kept, omitted].map((count) => count.toLocaleString("en")),
  ]);
  for (const [kind = "", ...cells] of [["", "written", "unchanged", "ours kept", "left out"], ...rows]) {
    console.log(kind.padEnd(18) + cells.map((count) => count.padStart(12)).join(""));
  }
  const [profiles, sessions, events] = await Promise.all(
    (["profile", "session", "event"] as const).map(async (kind) =>
      counted(await store.count({ kind, where: ALWAYS, now: Date.now() }), kind),
    ),
  );
  console.log(`\nThe store now holds ${profiles}, ${sessions} and ${events}.`);
  console.log(warnings.length > 0 ? "\nThis needs attention:" : "Nothing needs attention.");
  for (const line of warnings) console.log(`- ${printable(line)}`);
}

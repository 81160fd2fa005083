import { ALWAYS } from "../conditions/predicate.ts";
import { messageOf, OperatorError, Unavailable } from "../model/errors.ts";
import { printable } from "../ops/printable.ts";
import type { Store } from "../store/store.ts";
import type { MoveReport, ShowProgress } from "../transfer/moving/tally.ts";
import { counted } from "./counted.ts";
import { whileNotInterrupted } from "./interrupt.ts";
import { startProgress } from "./progress.ts";

type Move = (showProgress: ShowProgress, signal: AbortSignal) => Promise<MoveReport>;

const GO_ON = "run it again to go on from here";

/** Runs a move into a store with a progress bar, and then prints its counts and what needs attention. */
export async function reportMove(title: string, store: Store, move: Move): Promise<void> {
  const { problem } = store.health().details;
  if (problem) throw new OperatorError(String(problem));
  const { tally, attention } = await whileNotInterrupted(GO_ON, async (signal) => {
    using progress = startProgress(title);
    return await move(progress.update, signal).catch((error: unknown) => {
      throw error instanceof Unavailable ? new OperatorError(`${messageOf(error)}; ${GO_ON}`) : error;
    });
  });

  const rows = Array.from(tally.byKind, ([kind, { written, same, kept, omitted }]) => [
    kind,
    ...[written, same, kept, omitted].map((count) => count.toLocaleString("en")),
  ]);
  for (const [kind = "", ...counts] of [["", "written", "unchanged", "ours kept", "left out"], ...rows]) {
    console.log(kind.padEnd(18) + counts.map((count) => count.padStart(12)).join(""));
  }
  const [profiles, sessions, events] = await Promise.all(
    (["profile", "session", "event"] as const).map(async (kind) =>
      counted(await store.count({ kind, where: ALWAYS, now: Date.now() }), kind),
    ),
  );
  console.log(`\nThe store now holds ${profiles}, ${sessions} and ${events}.`);
  console.log(attention.length > 0 ? "\nThis needs attention:" : "Nothing needs attention.");
  for (const line of attention) console.log(`- ${printable(line)}`);
}

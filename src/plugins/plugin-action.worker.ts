import { messageOf } from "../model/errors.ts";
import { serve } from "../runtime/worker.ts";
import type { Action } from "./api.ts";
import type { ActionResult, ActionRunner, Editable, Input, Output, Phase, RunnerNotification } from "./protocol.ts";

const PHASES: Phase[] = ["run", "afterCommit"];
const LINES_PER_SECOND = 1_000;

let action: Action = {};
let logged = { second: 0, lines: 0 };

let notify: (notification: RunnerNotification) => void = () => {};

/** A loop that logs must not bury the server's thread in messages. */
function log(level: "info" | "error", text: unknown): void {
  const second = Math.floor(Date.now() / 1000);
  if (logged.second !== second) logged = { second, lines: 0 };
  if (++logged.lines <= LINES_PER_SECOND) notify({ is: "log", level, text: messageOf(text) });
}

async function load(file: string): Promise<Phase[]> {
  try {
    action = (await import(file)).default ?? {};
  } catch (error) {
    throw new Error(describe(error instanceof AggregateError ? error.errors[0] : error));
  }
  const phases = PHASES.filter((phase) => typeof action[phase] === "function");
  if (phases.length > 0) return phases;
  throw new Error("its default export must be an object with a run or an afterCommit function");
}

function describe(error: unknown): string {
  if (!(error instanceof BuildMessage)) return messageOf(error);
  return error.position ? `line ${error.position.line}: ${error.message}` : error.message;
}

function editable({ properties, systemProperties }: Editable): Editable {
  return { properties, systemProperties };
}

async function perform(phase: Phase, input: Input, signal: AbortSignal): Promise<Output | null> {
  const context = { ...input, signal, log: (text: string) => log("info", text) };
  if (phase === "afterCommit") {
    await action.afterCommit?.({ ...context, result: input.result ?? null });
    return null;
  }
  const raised: Output["raised"] = [];
  const result = await action.run?.({
    ...context,
    raise: (eventType, properties = {}) => void raised.push({ eventType, properties }),
  });
  return { profile: editable(input.profile), session: input.session && editable(input.session), raised, result };
}

async function run(id: number, phase: Phase, input: string, deadline: number): Promise<ActionResult> {
  const timeLeft = deadline - Date.now();
  // Nobody waits for it any more, and a backlog must be able to drain.
  if (timeLeft <= 0) return { is: "late" };
  notify({ is: "started", id });
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), timeLeft);
  try {
    const output = JSON.stringify(await perform(phase, JSON.parse(input), abort.signal));
    return { is: "returned", output };
  } catch (error) {
    // What the abort makes it throw is the time limit's doing.
    return abort.signal.aborted ? { is: "late" } : { is: "threw", reason: messageOf(error) };
  } finally {
    clearTimeout(timer);
  }
}

serve((file: string, send: typeof notify): ActionRunner => {
  notify = send;
  return { load: () => load(file), run, ping() {} };
});

// A forgotten `await` in one call must not end the calls beside it.
for (const fault of ["uncaughtException", "unhandledRejection"] as const) {
  process.on(fault, (error: unknown) => log("error", error));
}

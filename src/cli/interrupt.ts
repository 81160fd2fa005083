import { OperatorError } from "../model/errors.ts";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** Turns the first Ctrl-C into an abort, so that the work can tidy up. `outcome` says what that leaves behind. */
export async function whileNotInterrupted<T>(outcome: string, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  for (const name of SIGNALS) process.once(name, interrupt);
  try {
    return await work(interruption.signal);
  } catch (error) {
    throw interruption.signal.aborted ? new OperatorError(`interrupted; ${outcome}`) : error;
  } finally {
    for (const name of SIGNALS) process.off(name, interrupt);
  }
}

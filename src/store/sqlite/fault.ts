import { Unavailable } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";

/** Whether one part of the store is failing. It logs when that starts and ends, not at each refusal. */
export class Fault {
  reason: string | undefined;

  constructor(
    /** As in "cannot write the journal". */
    private readonly work: string,
    private readonly log: Log,
  ) {}

  /** Returns the error for the caller whose work failed. */
  raise(cause: string): Unavailable {
    if (this.reason === undefined) this.log.error(`The store cannot ${this.work}`, { cause });
    this.reason = `the store cannot ${this.work}: ${cause}`;
    return new Unavailable(this.reason);
  }

  clear(): void {
    if (this.reason !== undefined) this.log.info(`The store can ${this.work} again`);
    this.reason = undefined;
  }
}

import type { Database } from "bun:sqlite";

/**
 * Lets the reads of one turn of the event loop share a transaction, since starting one costs more than finding a row.
 * The view must be released whenever the writer reports a change, before anything relies on that change.
 */
export class ReadView {
  private isHeld = false;

  constructor(private readonly database: Database) {}

  hold(): void {
    if (this.isHeld) return;
    this.database.query("BEGIN").run();
    this.isHeld = true;
    setImmediate(this.release);
  }

  readonly release = (): void => {
    if (!this.isHeld) return;
    this.isHeld = false;
    // A read that met a failing disk may have ended it already.
    if (this.database.inTransaction) this.database.query("COMMIT").run();
  };
}

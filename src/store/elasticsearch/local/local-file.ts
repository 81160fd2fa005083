import { Database, SQLiteError } from "bun:sqlite";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FolderInUse, messageOf, OperatorError, Unavailable } from "../../../model/errors.ts";

const SCHEMA = `
  CREATE TABLE documents (
    collection TEXT NOT NULL, key TEXT NOT NULL, stamp INTEGER NOT NULL, entry TEXT NOT NULL,
    PRIMARY KEY (collection, key)
  );
  CREATE TABLE intents (mark TEXT PRIMARY KEY, plan TEXT NOT NULL);
  CREATE TABLE spool (
    n INTEGER PRIMARY KEY, ticket TEXT NOT NULL UNIQUE, arrival INTEGER NOT NULL,
    profileId TEXT NOT NULL, sessionId TEXT, text TEXT NOT NULL
  );
  CREATE INDEX spool_by_profile ON spool (profileId);
  CREATE INDEX spool_by_session ON spool (sessionId);
  CREATE TABLE backlog (visits INTEGER NOT NULL, bytes INTEGER NOT NULL);
  INSERT INTO backlog VALUES (0, 0);
  CREATE TRIGGER spooled AFTER INSERT ON spool
    BEGIN UPDATE backlog SET visits = visits + 1, bytes = bytes + octet_length(new.text); END;
  CREATE TRIGGER unspooled AFTER DELETE ON spool
    BEGIN UPDATE backlog SET visits = visits - 1, bytes = bytes - octet_length(old.text); END;
  `;

/** Each brings the file from the format before. A commit's plan says its own format. */
const FORMATS = [SCHEMA, "CREATE TABLE installations (place TEXT PRIMARY KEY, id TEXT NOT NULL);"];

interface Group {
  changes: (() => void)[];
  durable: boolean;
  done: PromiseWithResolvers<void>;
}

/** `edge.db`: what a node keeps on its own disk. Changes are made in the order of asking, many to a transaction. */
export class LocalFile {
  readonly database: Database;
  private group: Group | undefined;
  /** These go first in every transaction, until one succeeds. */
  private owed: (() => void)[] = [];

  constructor(folder: string) {
    const path = join(folder, "edge.db");
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      if (!existsSync(path)) writeFileSync(path, "", { mode: 0o600 });
      this.database = open(path);
    } catch (error) {
      const isBusy = error instanceof SQLiteError && error.code === "SQLITE_BUSY";
      if (isBusy) throw new FolderInUse(folder);
      throw new OperatorError(`cannot use ${path}: ${messageOf(error)}`);
    }
  }

  /** Unless it is `durable`, the change outlasts a crash of the process but not of the machine. Throws `Unavailable`. */
  write(change: () => void, durable = true): Promise<void> {
    if (!this.group) {
      this.group = { changes: [], durable, done: Promise.withResolvers() };
      setImmediate(() => this.flush());
    }
    this.group.changes.push(change);
    this.group.durable ||= durable;
    return this.group.done.promise;
  }

  /** For a change that nobody waits for, but that no later one may overtake. It goes with the next `write`. */
  owe(change: () => void): void {
    this.owed.push(change);
  }

  /** Writes whatever is owed. */
  async settle(): Promise<void> {
    if (this.owed.length > 0 || this.group) await this.write(() => {}, false);
  }

  /** Leaves no byte of deleted rows in the files. */
  async scrub(): Promise<void> {
    await this.settle();
    this.database.run("PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(TRUNCATE)");
  }

  async close(): Promise<void> {
    // What cannot be written now is worked out again at the next start.
    await this.settle().catch(() => {});
    this.database.close();
  }

  private flush(): void {
    const group = this.group;
    this.group = undefined;
    try {
      this.database.run(`PRAGMA synchronous = ${group?.durable ? "FULL" : "NORMAL"}`);
      this.database.transaction(() => {
        for (const change of [...this.owed, ...(group?.changes ?? [])]) change();
      })();
      this.owed = [];
      group?.done.resolve();
    } catch (error) {
      group?.done.reject(new Unavailable(`cannot write ${this.database.filename}: ${messageOf(error)}`));
    }
  }
}

function open(path: string): Database {
  const database = new Database(path, { readwrite: true });
  try {
    // The lock is never released, so one process owns the file. It dies with that process.
    database.run("PRAGMA locking_mode = EXCLUSIVE");
    // So that a drained spool can give its space back.
    database.run("PRAGMA auto_vacuum = INCREMENTAL");
    database.run("PRAGMA journal_mode = WAL");
    database.run("PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY");
    const format = database.query<{ user_version: number }, []>("PRAGMA user_version").get()?.user_version ?? 0;
    if (format > FORMATS.length) throw new Error(`it has format ${format}, from a newer contextd`);
    const steps = `${FORMATS.slice(format).join("")} PRAGMA user_version = ${FORMATS.length}`;
    if (format < FORMATS.length) database.transaction(() => database.run(steps))();
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

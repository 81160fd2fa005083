import { Database } from "bun:sqlite";
import { appendFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { messageOf, OperatorError } from "../model/errors.ts";
import type { Documents } from "../store/store.ts";
import type { ProfileDigest } from "./reconcile.ts";

/** For each source, the mark of the checkpoint that describes this store. */
const MARKS = "moveSeal";

const SCHEMA = `
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = FULL;
  PRAGMA temp_store = MEMORY;
  CREATE TABLE IF NOT EXISTS notes (topic TEXT, name TEXT, note TEXT NOT NULL, PRIMARY KEY (topic, name));
  CREATE TABLE IF NOT EXISTS profiles (key INTEGER PRIMARY KEY, outline BLOB NOT NULL);`;

type Topic = "seal" | "position" | "document" | "unreadable";

/**
 * What a migration has brought so far: how far it has read, and hashes of what it read. It is always written after the
 * store, so a crash only makes the next run repeat a batch. It holds neither a visitor's data nor a profile's id.
 */
export class Checkpoint implements Disposable {
  private constructor(
    private readonly database: Database,
    private readonly documents: Documents,
    private readonly source: string,
  ) {}

  /** A checkpoint whose mark the store lacks, as after a restore or with another store, is emptied. */
  static async open(folder: string, documents: Documents, source: "unomi" | "sqlite"): Promise<Checkpoint> {
    const checkpoint = new Checkpoint(connect(folder), documents, source);
    const mark = (await documents.get(MARKS, source))?.seal;
    if (!checkpoint.read("seal", String(mark))) checkpoint.database.run("DELETE FROM profiles; DELETE FROM notes");
    await checkpoint.markStore();
    return checkpoint;
  }

  /** Sets the store as it is now apart from every earlier copy of it. */
  async markStore(): Promise<void> {
    const mark = crypto.randomUUID();
    this.write("seal", mark, "set");
    await this.documents.put(MARKS, this.source, { seal: mark });
    this.database.run("DELETE FROM notes WHERE topic = 'seal' AND name <> ?", [mark]);
  }

  read(topic: Topic, name: string): string | undefined {
    const select = "SELECT note FROM notes WHERE topic = ? AND name = ?";
    return this.database.query<{ note: string }, [string, string]>(select).get(topic, name)?.note;
  }

  write(topic: Topic, name: string, note: string): void {
    this.database.query("INSERT OR REPLACE INTO notes VALUES (?, ?, ?)").run(topic, name, note);
  }

  /** Undefined for a profile that was never brought. */
  digestOf(profileId: string): ProfileDigest | undefined {
    const select = "SELECT outline FROM profiles WHERE key = ?";
    const row = this.database.query<{ outline: Uint8Array }, [bigint]>(select).get(keyOf(profileId));
    if (!row) return undefined;
    const hashes = new Uint32Array(row.outline.slice().buffer);
    const digest: ProfileDigest = new Map();
    for (let index = 0; index < hashes.length; index += 2) digest.set(hashes[index] ?? 0, hashes[index + 1] ?? 0);
    return digest;
  }

  recordProfiles(digests: ReadonlyMap<string, ProfileDigest>): void {
    const insert = this.database.query("INSERT OR REPLACE INTO profiles VALUES (?, ?)");
    this.database.transaction(() => {
      for (const [id, digest] of digests) insert.run(keyOf(id), Uint32Array.from([...digest].flat()));
    })();
  }

  [Symbol.dispose](): void {
    this.database.close();
  }
}

function keyOf(profileId: string): bigint {
  return BigInt.asIntN(64, Bun.hash.xxHash64(profileId));
}

function connect(folder: string): Database {
  const path = join(folder, "logbook.db");
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    appendFileSync(path, "", { mode: 0o600 });
    const database = new Database(path);
    database.run(SCHEMA);
    return database;
  } catch (error) {
    throw new OperatorError(`cannot use ${path}: ${messageOf(error)}`);
  }
}

import { Database } from "bun:sqlite";
import { appendFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { messageOf, OperatorError } from "../../model/errors.ts";
import type { Documents } from "../../store/store.ts";
import type { Outline } from "./reconcile.ts";

/** For each kind of move, the seal of the logbook that describes this store. */
export const SEALS = "moveSeal";

const SCHEMA = `
  PRAGMA journal_mode = WAL;
  PRAGMA synchronous = FULL;
  PRAGMA temp_store = MEMORY;
  CREATE TABLE IF NOT EXISTS notes (topic TEXT, name TEXT, note TEXT NOT NULL, PRIMARY KEY (topic, name));
  CREATE TABLE IF NOT EXISTS profiles (key INTEGER PRIMARY KEY, outline BLOB NOT NULL);`;

type Topic = "seal" | "position" | "document" | "unreadable";

/**
 * What a move has brought so far: how far it has read, and hashes of what it read. It is always written after the
 * store, so a crash only makes the next run repeat a batch. It holds neither a visitor's data nor a profile's id.
 */
export class Logbook implements Disposable {
  private constructor(
    private readonly database: Database,
    private readonly documents: Documents,
    private readonly move: string,
  ) {}

  /** A logbook whose seal the store lacks, as after a restore or with another store, is emptied. */
  static async open(folder: string, documents: Documents, move: "unomi" | "sqlite"): Promise<Logbook> {
    const logbook = new Logbook(connect(folder), documents, move);
    const seal = (await documents.get(SEALS, move))?.seal;
    if (!logbook.read("seal", String(seal))) logbook.database.run("DELETE FROM profiles; DELETE FROM notes");
    await logbook.seal();
    return logbook;
  }

  /** Sets the store as it is now apart from every earlier copy of it. */
  async seal(): Promise<void> {
    const seal = crypto.randomUUID();
    this.write("seal", seal, "set");
    await this.documents.put(SEALS, this.move, { seal });
    this.database.run("DELETE FROM notes WHERE topic = 'seal' AND name <> ?", [seal]);
  }

  read(topic: Topic, name: string): string | undefined {
    const select = "SELECT note FROM notes WHERE topic = ? AND name = ?";
    return this.database.query<{ note: string }, [string, string]>(select).get(topic, name)?.note;
  }

  write(topic: Topic, name: string, note: string): void {
    this.database.query("INSERT OR REPLACE INTO notes VALUES (?, ?, ?)").run(topic, name, note);
  }

  /** Undefined for a profile that was never brought. */
  outlineOf(profileId: string): Outline | undefined {
    const select = "SELECT outline FROM profiles WHERE key = ?";
    const row = this.database.query<{ outline: Uint8Array }, [bigint]>(select).get(keyOf(profileId));
    if (!row) return undefined;
    const hashes = new Uint32Array(row.outline.slice().buffer);
    const outline: Outline = new Map();
    for (let index = 0; index < hashes.length; index += 2) outline.set(hashes[index] ?? 0, hashes[index + 1] ?? 0);
    return outline;
  }

  recordProfiles(outlines: ReadonlyMap<string, Outline>): void {
    const insert = this.database.query("INSERT OR REPLACE INTO profiles VALUES (?, ?)");
    this.database.transaction(() => {
      for (const [id, outline] of outlines) insert.run(keyOf(id), Uint32Array.from([...outline].flat()));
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

import type { Database, Statement } from "bun:sqlite";

const MOST_CHARACTERS_KNOWN = 2 ** 21;

/** Hashes of recent texts, each in the place that its low bits give. */
let seen: Uint32Array | undefined;

/**
 * Stores a value that repeats only once, through one transaction. A value is shared from its second sighting on, so
 * one that never repeats costs nothing more. It is deleted with its last use, which is how erasure reaches it.
 */
export class SharedValues {
  private readonly known = new Map<string, number>();
  private knownCharacters = 0;
  /** By id: how its number of uses has changed. */
  private readonly changes = new Map<number, number>();

  private readonly select: Statement<{ id: number }, [number, string]>;

  constructor(private readonly database: Database) {
    this.select = database.query("SELECT id FROM shared_values WHERE hash = ? AND text = ?");
  }

  /** Gives the id to store in the text's place, or else the text. A row that is only rewritten is no new sighting. */
  use(text: string, isNewRow: boolean): number | string {
    const id = this.known.get(text) ?? this.find(text, isNewRow);
    if (id === undefined) return text;
    this.changes.set(id, (this.changes.get(id) ?? 0) + 1);
    return id;
  }

  release(id: number, uses = 1): void {
    this.changes.set(id, (this.changes.get(id) ?? 0) - uses);
  }

  /** A number below 1 is no id, and is passed over. Rows often repeat the id before theirs. */
  releaseAll(ids: ArrayLike<number>): void {
    for (let start = 0, end = 0; start < ids.length; start = end) {
      const id = ids[start] ?? 0;
      while (ids[end] === id) end++;
      if (id > 0) this.release(id, end - start);
    }
  }

  /** To be called before the transaction commits. */
  finish(): void {
    if (this.changes.size === 0) return;
    // In the order of their ids, as an object keeps such keys, so that each page is met once.
    const changes = JSON.stringify(Object.fromEntries(this.changes));
    const { database } = this;
    database
      .query(`UPDATE shared_values SET uses = uses + change.value FROM json_each(?) AS change
        WHERE shared_values.id = CAST(change.key AS INTEGER) AND change.value <> 0`)
      .run(changes);
    database
      .query(`DELETE FROM shared_values
        WHERE uses = 0 AND id IN (SELECT CAST(key AS INTEGER) FROM json_each(?) WHERE value <= 0)`)
      .run(changes);
  }

  private find(text: string, isNewRow: boolean): number | undefined {
    const { database } = this;
    const hash = Bun.hash.xxHash32(text);
    let id = this.select.get(hash, text)?.id;
    if (id === undefined) {
      if (!isNewRow || !wasSeen(hash)) return undefined;
      const insert = database.query("INSERT INTO shared_values (hash, uses, text) VALUES (?, 0, ?)");
      id = Number(insert.run(hash, text).lastInsertRowid);
    }
    this.knownCharacters += text.length;
    if (this.knownCharacters < MOST_CHARACTERS_KNOWN) this.known.set(text, id);
    return id;
  }
}

function wasSeen(hash: number): boolean {
  seen ??= new Uint32Array(2 ** 18);
  const place = hash % seen.length;
  const earlier = seen[place];
  seen[place] = hash;
  return earlier === hash;
}

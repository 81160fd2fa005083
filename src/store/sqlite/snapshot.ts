import type { Database } from "bun:sqlite";
import { existsSync } from "node:fs";
import { OperatorError } from "../../model/errors.ts";
import type { ItemKind, Items } from "../../model/items.ts";
import { fromJsonText } from "../../model/json.ts";
import type { OutboxMessage } from "../outbox.ts";
import type { Collections } from "../store.ts";
import { collectionsIn } from "./documents.ts";
import { filesIn, lockFolder, type StoreFiles } from "./folder.ts";
import { openSqliteStore, type SqliteOptions } from "./sqlite-store.ts";
import { itemText, textColumns } from "./tables/columns.ts";
import { inspectDatabase, isFormat1, openUntouched } from "./tables/inspect.ts";
import { appliedPosition, countItems, selectValue, TABLES } from "./tables/schema.ts";
import { recover } from "./write/journal/recover.ts";
import { closeSegments, openSegments } from "./write/journal/segments.ts";

const BATCH = 1000;

/** A SQLite installation's tables, which no server can change while this is open. */
export class SqliteSnapshot implements Disposable {
  /** Changes at every write. */
  readonly edition: string;

  private constructor(
    private readonly database: Database,
    private readonly lock: Disposable,
  ) {
    // A purge leaves the journal alone.
    this.edition = [appliedPosition(database), countItems(database, "session"), countItems(database, "event")].join(
      " ",
    );
  }

  /** It changes no file, unless there is a journal to apply or an older format to migrate, as at any start. */
  static async open(options: SqliteOptions): Promise<SqliteSnapshot> {
    const files = filesIn(options.folder);
    if (!existsSync(files.database))
      throw new OperatorError(`there is nothing to migrate: ${files.database} is missing`);
    const lock = lockIfWhole(files) ?? (await (await openSqliteStore(options)).close().then(() => lockIfWhole(files)));
    if (!lock) throw new OperatorError(`the journal in ${files.journal} cannot be applied`);
    return new SqliteSnapshot(openUntouched(files.database), lock);
  }

  collections(): Collections {
    return collectionsIn(this.database);
  }

  /** In batches. */
  *messages(): Generator<OutboxMessage[]> {
    const select = this.database.query<{ doc: string }, [string]>(
      `SELECT doc FROM outbox WHERE id > ? ORDER BY id LIMIT ${BATCH}`,
    );
    for (let after: string | undefined = ""; after !== undefined; ) {
      const messages: OutboxMessage[] = select.all(after).map(({ doc }) => JSON.parse(doc));
      yield messages;
      after = messages[BATCH - 1]?.id;
    }
  }

  countAfter(kind: ItemKind, position: number): number {
    return selectValue<number>(this.database, `SELECT count(*) FROM ${TABLES[kind]} WHERE n > ?`, position) ?? 0;
  }

  /** In batches, each with the position that it reaches. */
  *read<K extends ItemKind>(kind: K, position: number): Generator<{ items: Items[K][]; reached: number }> {
    const select = this.database.query(
      `SELECT ${textColumns(kind)}, n FROM ${TABLES[kind]} AS item WHERE n > ? ORDER BY n LIMIT ${BATCH}`,
    );
    for (let reached = position, rows = select.values(reached); rows.length > 0; rows = select.values(reached)) {
      reached = Number(rows.at(-1)?.at(-1));
      yield { items: rows.map((row) => fromJsonText(itemText(kind, row))), reached };
    }
  }

  [Symbol.dispose](): void {
    this.database.close();
    this.lock[Symbol.dispose]();
  }
}

/** Gives the folder's lock if the tables hold every write. */
function lockIfWhole(files: StoreFiles): Disposable | undefined {
  using held = new DisposableStack();
  held.use(lockFolder(files));
  const applied = inspectDatabase(files.database, "start");
  if (isFormat1(files.database)) return undefined;
  const segments = openSegments(files.journal);
  try {
    return recover(segments, applied).end === applied ? held.move() : undefined;
  } finally {
    closeSegments(segments);
  }
}

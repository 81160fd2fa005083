import { type Database, SQLiteError } from "bun:sqlite";
import type { Series } from "../../conditions/history-query.ts";
import { messageOf, type Unavailable } from "../../model/errors.ts";
import type { Event, ItemKind, Items } from "../../model/items.ts";
import { fromJsonText } from "../../model/json.ts";
import { HistoryCache } from "../history-cache.ts";
import type { Change, HistoryQuestion, ItemStore, Ticket } from "../item-store.ts";
import type { OutboxMessage } from "../outbox.ts";
import type { MembershipChange, Searches } from "../store.ts";
import type { Fault } from "./fault.ts";
import { ItemCache } from "./item-cache.ts";
import { messageWrite } from "./outbox.ts";
import { historyReader } from "./read-history.ts";
import { ReadView } from "./read-view.ts";
import { ItemTexts } from "./tables/columns.ts";
import type { BlockKind } from "./tables/schema.ts";
import { recordEnd, textStart } from "./write/journal/records.ts";
import type { Write, WriteLog } from "./write/write-log.ts";

/** Reads by id look in the cache, then in the journal, then in the tables. */
export class SqliteItems implements ItemStore {
  /** Events are written once and seldom read, so they have none. */
  private readonly caches: { profile: ItemCache; session: ItemCache; event?: undefined };
  private readonly selects: Record<ItemKind, ItemTexts>;
  private readonly histories = new HistoryCache();
  private readonly readHistory: ReturnType<typeof historyReader>;
  private readonly view: ReadView;

  constructor(
    database: Database,
    private readonly writeLog: WriteLog,
    searches: Pick<Searches, "scan">,
    cacheBytes: number,
    private readonly readFault: Fault,
  ) {
    const select = (kind: ItemKind): ItemTexts => new ItemTexts(database, kind, "id");
    this.selects = { profile: select("profile"), session: select("session"), event: select("event") };
    // A session holds a copy of its profile, and so is the larger.
    this.caches = { profile: new ItemCache(cacheBytes * 0.4), session: new ItemCache(cacheBytes * 0.6) };
    this.readHistory = historyReader(database, writeLog, searches);
    this.view = new ReadView(database);
    writeLog.onTablesChanged = this.view.release;
    writeLog.onWrite = (write, frame, offset): void => this.remember(write, frame, offset);
  }

  get cachedBytes(): number {
    return this.caches.profile.bytes + this.caches.session.bytes;
  }

  async load<K extends ItemKind>(kind: K, id: string): Promise<Items[K] | undefined> {
    const key = id.toWellFormed();
    try {
      const text = this.caches[kind]?.get(key) ?? this.read(kind, key);
      return text === undefined ? undefined : fromJsonText(text);
    } catch (error) {
      throw this.unreadable(error);
    }
  }

  commit(changes: readonly Change[], _ticket?: Ticket, messages?: readonly OutboxMessage[]): Promise<void> {
    const writes = changes.map(toWrite);
    for (const message of messages ?? []) writes.push(messageWrite(message));
    return writes.length === 0 ? Promise.resolve() : this.writeLog.write(writes);
  }

  async history(asked: HistoryQuestion): Promise<Series[]> {
    const question = { ...asked, profileId: asked.profileId.toWellFormed() };
    try {
      this.view.hold();
      return await this.histories.answer(question, this.readHistory(question));
    } catch (error) {
      throw error instanceof SQLiteError ? this.unreadable(error) : error;
    }
  }

  /** Straight in the tables. What the journal still holds is left out: that version is read, and replayed after a crash. */
  async changeMembership(change: MembershipChange): Promise<string[]> {
    const { batches } = this.writeLog;
    const { inJournal = [], profileIds = [] } = Object.groupBy(change.profileIds, (id) =>
      batches.some(({ latest }) => latest.profile.has(id)) ? "inJournal" : "profileIds",
    );
    try {
      if (profileIds.length === 0) return inJournal;
      return inJournal.concat(await this.writeLog.changeMembership({ ...change, profileIds }));
    } finally {
      for (const id of profileIds) this.caches.profile.delete(id);
    }
  }

  /** Drops what is held in memory of one kind of item, or of all. */
  forget(kind?: BlockKind): void {
    if (!kind) this.caches.profile.clear();
    if (kind !== "event") this.caches.session.clear();
    if (kind !== "session") this.histories.clear();
  }

  close(): void {
    this.view.release();
    for (const select of Object.values(this.selects)) select[Symbol.dispose]();
  }

  /** Damage deep in a large file shows only when it is read. Other items are still served. */
  private unreadable(error: unknown): Unavailable {
    return this.readFault.raise(messageOf(error));
  }

  private read(kind: ItemKind, id: string): string | undefined {
    const record = this.writeLog.unapplied(kind, id);
    const text = record ? record.text : this.select(kind, id);
    if (text !== undefined) this.caches[kind]?.setText(id, text);
    return text;
  }

  private select(kind: ItemKind, id: string): string | undefined {
    this.view.hold();
    return this.selects[kind].get(id);
  }

  private remember(write: Write, frame: Buffer, offset: number): void {
    const { kind, id, owner, text, isNew } = write;
    if (kind === "profile" || kind === "session") {
      this.caches[kind].set(id, frame, textStart(frame, offset), recordEnd(frame, offset));
    } else if (kind === "event" && !this.histories.isEmpty) {
      try {
        const earlier = isNew ? undefined : this.read(kind, id);
        const before = earlier === undefined ? undefined : fromJsonText<Event>(earlier);
        const after = text !== undefined && this.histories.has(owner) ? fromJsonText<Event>(text) : undefined;
        this.histories.change({ before, after });
      } catch {
        // The write is durable and must be published, whatever becomes of a cache.
        this.histories.clear();
      }
    }
  }
}

/** Ids are made well-formed because the files hold UTF-8, in which half a surrogate pair cannot be written. */
function toWrite({ kind, id, item, basis }: Change): Write {
  const owner = kind === "event" && item ? ownerOf(item) : "";
  return { kind, id: id.toWellFormed(), owner, text: item && JSON.stringify(item), isNew: basis === null };
}

function ownerOf({ profileId }: Event): string {
  return profileId?.toWellFormed() ?? "";
}

import type { Database } from "bun:sqlite";
import type { Search, Value } from "../../../conditions/values.ts";
import { someAt } from "../../../conditions/values.ts";
import { type Profile, setMembership } from "../../../model/items.ts";
import type { JsonObject } from "../../../model/json.ts";
import { fromJsonText } from "../../../model/json.ts";
import { historyOwners } from "../../../model/ownership.ts";
import { isoSecond } from "../../../model/time.ts";
import type { MembershipChange } from "../../store.ts";
import type { StoredId } from "../tables/columns.ts";
import { holdsBlob, isUuid, jsonFrom, storedId, textColumns } from "../tables/columns.ts";
import type { LookupField } from "../tables/lookup-keys.ts";
import { keysOfValue } from "../tables/lookup-keys.ts";
import { timeOf } from "../tables/schema.ts";
import type { LookupWriter } from "./lookup-writer.ts";

export interface ItemWriter {
  put(id: string, text: string): void;
  remove(id: string): void;
}

type Row = { n: number; keys: string };
type KeyChanges = { added: string[]; removed: string[] };

/** Keeps the table of profiles, and its entries in the look-up tables, through one transaction. */
export class ProfileWriter implements ItemWriter {
  private readonly keys = new Set<number>();
  private readonly collectors: Search[];
  private readonly statements;

  constructor(
    private readonly database: Database,
    fields: readonly LookupField[],
    private readonly lookups: LookupWriter,
  ) {
    const collectorFor = (field: LookupField): Search => {
      // A few segments are named by millions of profiles.
      const known = new Map<Value, number[]>();
      return someAt(field.path, (value) => {
        const keys = known.get(value) ?? keysOfValue(field, value);
        if (known.size < 1000) known.set(value, keys);
        for (const key of keys) this.keys.add(key);
        return false;
      });
    };
    this.collectors = fields.filter(({ kind }) => kind === "profile").map(collectorFor);
    const values = `?1, ?2, ${jsonFrom("?3")}`;
    this.statements = {
      select: database.query<Row, [StoredId]>("SELECT n, keys FROM profiles WHERE id = ?"),
      insert: database.query(`INSERT INTO profiles (keys, moving_from, doc, time, id) VALUES (${values}, ?4, ?5)`),
      update: database.query(`UPDATE profiles SET (keys, moving_from, doc, time) = (${values}, ?4) WHERE n = ?5`),
    };
  }

  put(id: string, text: string): void {
    const { select, insert, update } = this.statements;
    const profile: Profile = fromJsonText(text);
    const keys = this.keysOf(profile);
    const others = profile.internal?.movingFrom ? historyOwners(profile).slice(1) : [];
    const values = [keys, others.length > 0 ? JSON.stringify(others) : null, text, timeOf("profile", profile)];
    const stored = storedId(id);
    const row = select.get(stored);
    if (row) update.run(...values, row.n);
    this.refile(row?.n ?? Number(insert.run(...values, stored).lastInsertRowid), row?.keys ?? "", keys);
  }

  remove(id: string): void {
    const remove = this.database.query<Row, [StoredId]>("DELETE FROM profiles WHERE id = ? RETURNING n, keys");
    const row = remove.get(storedId(id));
    if (row) this.refile(row.n, row.keys, "");
  }

  /**
   * Edits the rows where they lie, in half the time of writing them anew. If it has left any out, as too deep for
   * SQLite or gone, it gives all the ids back, and else none.
   */
  changeMembership({ profileIds, segmentId, isMember, now }: MembershipChange): string[] {
    const select = this.database.query<Row & { segments: string; isAbsorbed: number }, [string, string]>(
      `SELECT n, keys, doc -> '$.segments' AS segments, doc ->> '$.mergedWith' NOT NULL AS isAbsorbed FROM profiles
      WHERE ${holdsBlob("doc")} AND n IN (SELECT n FROM profiles WHERE id IN (
        SELECT unhex(value, '-') FROM json_each(?1) UNION ALL SELECT value FROM json_each(?2)))`,
    );
    const update = this.database.query(
      `UPDATE profiles SET keys = ?1, time = ?2,
        doc = jsonb_set(doc, '$.segments', jsonb(?3), '$.systemProperties.lastUpdated', ?4) WHERE n = ?5`,
    );
    const { uuids = [], others = [] } = Object.groupBy(profileIds, (id) => (isUuid(id) ? "uuids" : "others"));
    const rows = select.all(JSON.stringify(uuids), JSON.stringify(others));
    const lastUpdated = isoSecond(now);
    const time = timeOf("profile", { systemProperties: { lastUpdated } });
    const editOf = (text: string): (KeyChanges & { segments: string }) | undefined => {
      const segments: string[] = JSON.parse(text);
      const before = this.keysOf({ segments });
      if (!setMembership({ segments }, segmentId, isMember)) return undefined;
      return { ...keyChanges(before, this.keysOf({ segments })), segments: JSON.stringify(segments) };
    };
    const edits = new Map<string, ReturnType<typeof editOf>>();
    for (const { n, keys, segments, isAbsorbed } of rows) {
      const edit = edits.getOrInsertComputed(segments, editOf);
      if (!edit || isAbsorbed) continue;
      const kept = splitKeys(keys).filter((key) => !edit.removed.includes(key));
      update.run(kept.concat(edit.added).join(), time, edit.segments, lastUpdated, n);
      this.file(n, edit);
    }
    return rows.length === profileIds.length ? [] : profileIds;
  }

  /** Works out anew the keys of some profiles after this `n`, and returns the last one's `n`. */
  rekey(after: number, count: number): number | undefined {
    const select = `SELECT ${textColumns("profile")} AS text, n, keys FROM profiles AS item WHERE n > ? ORDER BY n LIMIT ?`;
    const rows = this.database.query<Row & { text: string }, [number, number]>(select).all(after, count);
    for (const row of rows) {
      const keys = this.keysOf(fromJsonText(row.text));
      if (keys === row.keys) continue;
      this.database.query("UPDATE profiles SET keys = ? WHERE n = ?").run(keys, row.n);
      this.refile(row.n, row.keys, keys);
    }
    return rows.at(-1)?.n;
  }

  /** As the `keys` column holds them. */
  private keysOf(profile: JsonObject): string {
    this.keys.clear();
    for (const collect of this.collectors) collect(profile, 0);
    return [...this.keys].join();
  }

  private refile(n: number, before: string, after: string): void {
    if (before !== after) this.file(n, keyChanges(before, after));
  }

  private file(n: number, { added, removed }: KeyChanges): void {
    for (const key of added) this.lookups.add(Number(key), n);
    for (const key of removed) this.lookups.remove(Number(key), n);
  }
}

const splitKeys = (keys: string): string[] => (keys === "" ? [] : keys.split(","));

function keyChanges(before: string, after: string): KeyChanges {
  const stale = new Set(splitKeys(before));
  return { added: splitKeys(after).filter((key) => !stale.delete(key)), removed: [...stale] };
}

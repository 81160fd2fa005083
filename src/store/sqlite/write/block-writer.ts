import type { Database, SQLQueryBindings } from "bun:sqlite";
import type { Json, JsonObject } from "../../../model/json.ts";
import { fromJsonText } from "../../../model/json.ts";
import { isoInstant, LATEST_TIME } from "../../../model/time.ts";
import type { ItemColumn, StoredId } from "../tables/columns.ts";
import { COLUMNS, holdsNumber, isUuid, jsonFrom, markOf, readId, sharingColumns, storedId } from "../tables/columns.ts";
import type { LookupField } from "../tables/lookup-keys.ts";
import { keysOfValue } from "../tables/lookup-keys.ts";
import type { BlockKind } from "../tables/schema.ts";
import { blockOf, NO_TIME, rowsOfBlock, TABLES, timeOf } from "../tables/schema.ts";
import type { Blocks } from "./blocks.ts";
import { IdRuns } from "./id-runs.ts";
import type { LookupWriter } from "./lookup-writer.ts";
import type { ItemWriter } from "./profile-writer.ts";
import type { SharedValues } from "./shared-values.ts";

/** What the writers of one transaction have in common. */
export interface WriterParts {
  blocks: Blocks;
  shared: SharedValues;
  lookups: LookupWriter;
}

/** An id column whose values are filed in the look-up tables, under the rows' blocks. */
interface Filed {
  field: LookupField;
  column: ItemColumn;
  /** What was filed last. The events of one request follow each other. */
  last: { block: number; id: string };
  /** By block: keys that a row has given up, and that others there may still need. */
  doubtful: Map<number, Set<number>>;
}

/** A stored row: its `n`, its filed ids, and the ids of the shared values that it uses. */
type Row = [n: number, ...rest: (StoredId | number | null)[]];

/** Keeps the table of sessions or that of events, through one transaction. */
export class BlockWriter implements ItemWriter {
  private readonly places: Map<string, number>;
  private readonly filed: Filed[];
  private readonly ids: IdRuns;
  private readonly statements;
  private last: { outline: Json[]; template: string } = { outline: [], template: "{}" };

  constructor(
    private readonly database: Database,
    private readonly kind: BlockKind,
    fields: readonly LookupField[],
    private readonly parts: WriterParts,
  ) {
    const [table, columns] = [TABLES[kind], COLUMNS[kind]];
    this.ids = new IdRuns(database, kind);
    this.places = new Map(columns.map(({ key }, place) => [key, place]));
    this.filed = columns.flatMap((column) => {
      const field = fields.find((each) => each.kind === kind && each.path[0] === column.key);
      return field ? [{ field, column, last: { block: 0, id: "" }, doubtful: new Map() }] : [];
    });

    const names = [...columns.map(({ name }) => name), "template"];
    const values = names.map((_, place) => {
      const parameter = `?${place + 1}`;
      return columns[place]?.holds.endsWith("json") ? jsonFrom(parameter) : parameter;
    });
    const [n, serial] = [`?${names.length + 1}`, `?${names.length + 2}`];
    const references = sharingColumns(kind).map((name) => `iif(${holdsNumber(name)}, ${name})`);
    const row = ["n", ...this.filed.map(({ column }) => column.name), ...references];
    this.statements = {
      select: database.query(`SELECT ${row} FROM ${table} WHERE n = ?`),
      insert: database.query(`INSERT INTO ${table} (${names}, n, serial) VALUES (${values}, ${n}, ${serial})`),
      update: database.query(`UPDATE ${table} SET (${names.slice(1)}) = (${values.slice(1)}) WHERE n = ${n}`),
      remove: database.query(`DELETE FROM ${table} WHERE n = ?`),
    };
  }

  put(id: string, text: string): void {
    const { kind, statements, parts } = this;
    const item: JsonObject = fromJsonText(text);
    const type = kind === "event" && typeof item.eventType === "string" ? item.eventType.toWellFormed() : "";
    const time = timeOf(kind, item);
    const earlier = this.find(id);
    const values = this.valuesOf(item, id, time, !earlier);
    values[0] = storedId(id);

    const stays = earlier && parts.blocks.keeps(earlier[0], type, time);
    if (earlier) this.release(earlier, stays ? item : undefined);
    if (stays) {
      statements.update.run(...values, earlier[0]);
      this.file(earlier[0], item, id, earlier);
      return;
    }
    if (earlier) this.delete(id, earlier[0]);
    const { n, serial } = parts.blocks.add(kind, type, time);
    statements.insert.run(...values, n, serial);
    this.ids.add(id, n);
    this.file(n, item, id);
  }

  remove(id: string): void {
    const row = this.find(id);
    if (!row) return;
    this.release(row);
    this.delete(id, row[0]);
  }

  /** To be called before the transaction commits. */
  finish(): void {
    this.ids.finish();
    for (const { field, column, doubtful } of this.filed) {
      const select = this.database.query<{ id: StoredId }, number[]>(
        `SELECT DISTINCT ${column.name} AS id FROM ${TABLES[this.kind]} WHERE n BETWEEN ? AND ? AND ${column.name} NOT NULL`,
      );
      for (const [block, keys] of doubtful) {
        for (const { id } of select.all(...rowsOfBlock(block))) {
          for (const key of keysOfValue(field, readId(id))) keys.delete(key);
        }
        for (const key of keys) this.parts.lookups.remove(key, block);
      }
    }
  }

  private find(id: string): Row | undefined {
    const n = this.ids.find(id);
    return n === undefined ? undefined : (this.statements.select.values(n)[0] as Row | undefined);
  }

  /** The columns in their order, and then the template. */
  private valuesOf(item: JsonObject, id: string, time: number, isNewRow: boolean): SQLQueryBindings[] {
    const columns = COLUMNS[this.kind];
    const values: SQLQueryBindings[] = columns.map(({ holds }) => (holds === "time" ? time : null));
    const outline: Json[] = [];
    for (const key in item) {
      const value = item[key];
      const place = this.places.get(key) ?? -1;
      const holds = columns[place]?.holds;
      // A value that its column would not give back as it is stays in the template.
      let isInColumn = holds !== undefined;
      if (holds === "time")
        isInColumn = time !== NO_TIME && Math.abs(time) <= LATEST_TIME && value === isoInstant(time);
      else if (holds === "id") {
        isInColumn = typeof value === "string" && (place === 0 ? value === id : value.isWellFormed());
        if (typeof value === "string" && place > 0) values[place] = storedId(value);
      } else if (holds === "json") values[place] = JSON.stringify(value);
      else if (holds) values[place] = this.parts.shared.use(JSON.stringify(value), isNewRow);
      outline.push(key, isInColumn ? place : -1, isInColumn ? null : (value ?? null));
    }
    values.push(this.parts.shared.use(this.templateFor(outline), isNewRow));
    return values;
  }

  /** `outline` has each key, its column's place or -1, and its value if it has no column. Most rows are like the last. */
  private templateFor(outline: Json[]): string {
    const { last } = this;
    if (outline.length === last.outline.length && outline.every((each, index) => each === last.outline[index])) {
      return last.template;
    }
    const members: string[] = [];
    for (let index = 0; index < outline.length; index += 3) {
      const [key, place, value] = [outline[index], Number(outline[index + 1]), outline[index + 2]];
      members.push(`${JSON.stringify(key)}:${place < 0 ? JSON.stringify(value) : markOf(place)}`);
    }
    this.last = { outline, template: `{${members.join()}}` };
    return this.last.template;
  }

  private file(n: number, item: JsonObject, itemId: string, earlier?: Row): void {
    const block = blockOf(n);
    for (const [index, filed] of this.filed.entries()) {
      const id = index === 0 ? itemId : item[filed.column.key];
      // The index of ids finds a UUID.
      if (typeof id !== "string" || (index === 0 && isUuid(id)) || id === idIn(earlier, index)) continue;
      if (block === filed.last.block && id === filed.last.id) continue;
      filed.last = { block, id };
      for (const key of keysOfValue(filed.field, id.toWellFormed())) this.parts.lookups.add(key, block);
    }
  }

  /** Gives up what a row uses, except for the ids that its successor has too. */
  private release(row: Row, successor?: JsonObject): void {
    const block = blockOf(row[0]);
    for (const reference of row.slice(1 + this.filed.length)) {
      if (typeof reference === "number") this.parts.shared.release(reference);
    }
    for (const [index, { field, column, doubtful }] of this.filed.entries()) {
      const id = idIn(row, index);
      if (id === undefined || id === successor?.[column.key]) continue;
      for (const key of keysOfValue(field, id))
        doubtful.set(block, (doubtful.get(block) ?? new Set<number>()).add(key));
    }
  }

  private delete(id: string, n: number): void {
    this.statements.remove.run(n);
    this.ids.remove(id);
    this.parts.blocks.remove(n);
  }
}

function idIn(row: Row | undefined, index: number): string | undefined {
  const stored = row?.[index + 1];
  return stored === undefined || stored === null || typeof stored === "number" ? undefined : readId(stored);
}

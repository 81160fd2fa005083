import type { Database } from "bun:sqlite";
import { LRUCache } from "lru-cache";
import type { Path } from "../../../conditions/predicate.ts";
import type { ItemKind } from "../../../model/items.ts";
import type { Json, JsonObject } from "../../../model/json.ts";
import { fromJsonText, getOwn, isObject, setOwn } from "../../../model/json.ts";
import { isoInstant } from "../../../model/time.ts";
import type { ItemColumn } from "../tables/columns.ts";
import { COLUMNS, holdsBlob, holdsNumber, ItemTexts, readTemplate, uuidOf } from "../tables/columns.ts";
import type { BlockKind } from "../tables/schema.ts";
import { NO_TIME, selectValue } from "../tables/schema.ts";

// SQLite takes from each row only the values that a question reads, and joins them into one short text: the row's
// summary. Rows with the same summary get the same answer, so the question is asked once for each distinct one.

/** Needs no escaping in a JSON document, a JSON path or an SQL literal. */
const PLAIN_KEY = /^[^"'\\\p{Cc}\p{Cs}]+$/u;
/** Beyond these, taking a larger part of the row is quicker. */
const MOST_STEPS = 8;
const MOST_PATHS = 12;

/** One value of a summary: the SQL that gives it, and what puts it into an item. */
interface Piece {
  sql: string;
  /** The column whose reference to a shared value, where it holds one, is all that the SQL gives. */
  sharingColumn?: string | undefined;
  fill(item: JsonObject, text: string): void;
}

export class Projection implements Disposable {
  /** SQL expressions on the table called `item`. None holds a control character in its result. */
  readonly expressions: string[];
  /** For each expression: a column that gives the same wherever it refers to a shared value. */
  readonly sharingColumns: (string | undefined)[];
  /** Whether a summary is nothing but the value at the one path that was asked for. */
  readonly isOneValue: boolean;
  private readonly pieces: Piece[] = [];
  private readonly readsType: boolean;
  private readonly sharedValues = new LRUCache<string, { value: Json }>({ maxSize: 2 ** 22 });
  private whole: ItemTexts | undefined;

  /** The empty path stands for the whole item. */
  constructor(
    private readonly database: Database,
    private readonly kind: ItemKind,
    paths: readonly Path[],
  ) {
    const distinct = [...new Map(paths.map(plainStart).map((path) => [JSON.stringify(path), path])).values()];
    this.readsType = kind === "event" && distinct.some(([key]) => key === "eventType");
    if (distinct.length > MOST_PATHS || distinct.some(({ length }) => length === 0)) this.addWholeItem();
    else if (kind === "profile") for (const path of distinct) this.addJson("doc", [], path);
    else
      this.addColumns(
        kind,
        distinct.filter(([key]) => !this.readsType || key !== "eventType"),
      );
    this.expressions = this.pieces.map(({ sql }) => sql);
    this.sharingColumns = this.pieces.map(({ sharingColumn }) => sharingColumn);
    this.isOneValue = paths.length === 1 && this.pieces.length === 1 && distinct[0]?.length === paths[0]?.length;
  }

  /** Whether the same summary means another item in a block of another type. */
  get dependsOnType(): boolean {
    return this.readsType;
  }

  /** An item that is right at the paths. It must be made in the transaction that read the summary, and not changed. */
  itemOf(values: readonly string[], type: string): JsonObject {
    const item: JsonObject = this.readsType ? { eventType: type } : {};
    for (const [index, { fill }] of this.pieces.entries()) {
      const text = values[index];
      if (text) fill(item, text);
    }
    return item;
  }

  [Symbol.dispose](): void {
    this.whole?.[Symbol.dispose]();
  }

  private addWholeItem(): void {
    const whole = new ItemTexts(this.database, this.kind, "n");
    this.whole = whole;
    this.pieces.push({
      sql: "item.n",
      fill: (item, n) => assign(item, [], fromJsonText(whole.get(Number(n)) ?? "{}")),
    });
  }

  private addColumns(kind: BlockKind, paths: readonly Path[]): void {
    const columnOf = ([key]: Path): ItemColumn | undefined => COLUMNS[kind].find((column) => column.key === key);
    if (paths.some((path) => (columnOf(path)?.holds ?? "time") === "time")) {
      this.pieces.push({
        sql: `iif(${holdsNumber("item.template")}, item.template, '!' || hex(item.template))`,
        sharingColumn: "template",
        fill: (item, text) => {
          const inline = (): Json => readTemplate(Buffer.from(text.slice(1), "hex").toString());
          assign(item, [], text[0] === "!" ? inline() : this.shared(text, readTemplate));
        },
      });
    }
    for (const path of paths) {
      const column = columnOf(path);
      if (column?.holds === "time") {
        const fill = (item: JsonObject, time: string): void => {
          if (item.timeStamp === null && Number(time) !== NO_TIME) item.timeStamp = isoInstant(Number(time));
        };
        this.pieces.push({ sql: "item.time", fill });
      } else if (column?.holds === "id") this.addId(column);
      else if (column) this.addJson(column.name, [column.key], path.slice(1));
    }
  }

  private addId({ name, key }: ItemColumn): void {
    this.pieces.push({
      // Joined to a text, so that other JSON functions do not take it for JSON.
      sql: `iif(typeof(item.${name}) = 'text', '' || json_quote(item.${name}), hex(item.${name}))`,
      fill: (item, text) => setOwn(item, key, text[0] === '"' ? JSON.parse(text) : uuidOf(text.toLowerCase())),
    });
  }

  /** The piece is a shared value's id, or `!` and all that the column holds, or `=` and the value at the path. */
  private addJson(name: string, root: Path, path: Path): void {
    const column = `item.${name}`;
    const at = (steps: number): string =>
      `'$${path
        .slice(0, steps)
        .map((key) => `."${key}"`)
        .join("")}'`;
    // A JSON path finds nothing where it meets a list, so nothing found is final only if the way holds no list.
    const meetsList = path
      .map((_, steps) => `json_type(${column}, ${at(steps)}) = 'array'`)
      .slice(root.length > 0 ? 0 : 1);
    const all = `'!' || json(${column})`;
    const value =
      path.length === 0
        ? all
        : `coalesce('=' || (${column} -> ${at(path.length)}), iif(${meetsList.join(" OR ") || 0}, ${all}, ''))`;
    const whole = [...root, ...path];
    this.pieces.push({
      sql: `CASE WHEN ${holdsNumber(column)} THEN ${column} WHEN ${holdsBlob(column)} THEN ${value}
        ELSE ifnull('!' || ${column}, '') END`,
      sharingColumn: this.kind === "event" ? name : undefined,
      fill: (item, text) => {
        // Parsing would also intern the text, which is slow where none repeats.
        if (text[1] === '"' && text[0] === "=" && !text.includes("\\")) assign(item, whole, text.slice(2, -1));
        else if (text[0] === "=") assign(item, whole, fromJsonText(text.slice(1)));
        else assign(item, root, text[0] === "!" ? fromJsonText(text.slice(1)) : this.shared(text, fromJsonText));
      },
    });
  }

  private shared(reference: string, read: (text: string) => Json): Json {
    const known = this.sharedValues.get(reference);
    if (known) return known.value;
    const select = "SELECT text FROM shared_values WHERE id = ?";
    const text = selectValue<string>(this.database, select, Number(reference)) ?? "null";
    const value = read(text);
    this.sharedValues.set(reference, { value }, { size: text.length + 100 });
    return value;
  }
}

/** The value in a summary of one piece, if it is a number that JSON text gives exactly as `Number` does. */
export function plainNumberIn(summary: unknown): number | undefined {
  return typeof summary === "string" && /^=-?\d{1,15}(\.\d+)?$/.test(summary) ? Number(summary.slice(1)) : undefined;
}

/** As much of a path as SQLite can follow. */
function plainStart(path: Path): Path {
  const odd = path.findIndex((key, index) => index >= MOST_STEPS || !PLAIN_KEY.test(key));
  return odd < 0 ? path : path.slice(0, odd);
}

function assign(item: JsonObject, path: Path, value: Json): void {
  let parent = item;
  for (let step = 0; step < path.length - 1; step++) {
    const key = path[step] ?? "";
    const held = getOwn(parent, key);
    const child = isObject(held) ? held : {};
    setOwn(parent, key, child);
    parent = child;
  }
  const last = path.at(-1);
  if (last !== undefined) setOwn(parent, last, value);
  else if (isObject(value)) for (const key in value) setOwn(item, key, value[key]);
}

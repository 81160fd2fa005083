import type { Database } from "bun:sqlite";
import { collectGarbageAfterRows } from "../../../runtime/garbage.ts";
import type { Selection } from "../../store.ts";
import type { StoredId } from "../tables/columns.ts";
import { ItemTexts, readId } from "../tables/columns.ts";
import { Matches, READS_NOTHING } from "./matches.ts";
import type { Steps } from "./steps.ts";

/** Small enough that parsing one batch does not hold up a visit for long. */
const MOST_ITEMS = 500;
const MOST_CHARACTERS = 2 ** 20;

/** Every match's id or JSON text, in batches. */
export function* scanMatches(database: Database, selection: Selection, wanted: "ids" | "texts"): Steps<void, string[]> {
  using matches = new Matches(database, selection, READS_NOTHING);
  using texts = new ItemTexts(database, selection.kind, "n");
  yield* matches.prepare();
  let batch: string[] = [];
  let characters = 0;
  for (const span of matches.spans()) {
    const rows: unknown[][] = [];
    matches.each(span, "item.n, item.id", (_, row) => rows.push(row));
    for (const [n, id] of rows) {
      // One that has gone meanwhile is left out.
      const text = wanted === "ids" ? readId(id as StoredId) : texts.get(Number(n));
      if (text === undefined) continue;
      if (wanted === "texts") collectGarbageAfterRows(1);
      characters += text.length;
      if (batch.push(text) < MOST_ITEMS && characters < MOST_CHARACTERS) continue;
      yield batch;
      [batch, characters] = [[], 0];
    }
    yield;
  }
  if (batch.length > 0) yield batch;
}

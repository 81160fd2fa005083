import type { Database } from "bun:sqlite";
import { LRUCache } from "lru-cache";
import { searchFor } from "../../../conditions/closure.ts";
import type { Search } from "../../../conditions/values.ts";
import { fromJsonText } from "../../../model/json.ts";

declare module "bun:sqlite" {
  interface Database {
    /** Bun 1.5 has it, and bun-types does not know yet. SQLite takes the number of arguments from `body.length`. */
    function(name: string, options: { deterministic: boolean }, body: (...values: never[]) => unknown): void;
  }
}

/** Gives a connection the function that the clauses of `toSql` call. No table or index depends on it. */
export function registerFunctions(database: Database): void {
  const searches = new LRUCache<string, Search>({
    maxSize: 4_000_000,
    sizeCalculation: (_search, leaf) => leaf.length + 1000,
  });

  // Whether a JSON text passes a test, which is given as JSON too.
  database.function("passes", { deterministic: true }, (json: string | null, leaf: string, now: number): number => {
    if (json === null) return 0;
    let search = searches.get(leaf);
    if (!search) {
      search = searchFor(fromJsonText(leaf));
      searches.set(leaf, search);
    }
    return search(fromJsonText(json), now) ? 1 : 0;
  });
}

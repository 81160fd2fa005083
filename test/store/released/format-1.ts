import { Database } from "bun:sqlite";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { event, NOW } from "../items.ts";

/** Copies the released folder, whose journal is not applied, and adds so many events of 1 kB to its tables. */
export function format1Folder(folder: string, events = 0) {
  cpSync(join(import.meta.dir, "format-1"), folder, { recursive: true });
  using database = new Database(join(folder, "contextd.db"));
  const insert = database.query("INSERT INTO events VALUES (NULL, ?, ?, '', 'many', NULL, 'filler', 'filler', ?)");
  database.transaction(() => {
    for (let index = 0; index < events; index++) {
      const item = event(`e${index}`, "many", NOW, {
        eventType: "filler",
        properties: { text: `${index}`.padEnd(1000) },
      });
      insert.run(item.itemId, NOW, JSON.stringify(item));
    }
  })();
  return folder;
}

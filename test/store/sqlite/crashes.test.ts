import { expect, test } from "bun:test";
import { statSync, truncateSync } from "node:fs";
import fc from "fast-check";
import { testStore } from "../../support/store.ts";
import { event, NOW, profile, put, remove, select, session } from "../items.ts";
import { crashImage, journalFiles, restoredCopy } from "./files.ts";

const KINDS = ["profile", "session", "event"] as const;
const IDS = [..."abcd"];

const change = fc
  .record({
    kind: fc.constantFrom(...KINDS),
    id: fc.constantFrom(...IDS),
    owner: fc.constantFrom(...IDS),
    time: fc.nat(2).map((hours) => NOW + hours * 3_600_000),
    size: fc.option(fc.constantFrom(0, 10, 3000), { freq: 4 }),
  })
  .map(({ kind, id, owner, time, size }) => {
    if (size === null) return remove(kind, id);
    const properties = { owner, filler: "x".repeat(size) };
    if (kind === "profile") return put(profile(id, properties));
    return put(kind === "session" ? session(id, owner, time, properties) : event(id, owner, time, { properties }));
  });

const step = fc.record({
  changes: fc.array(change, { minLength: 1, maxLength: 4 }),
  next: fc.constantFrom("nothing", "nothing", "nothing", "search", "scrub", "crash", "tear", "tear", "restore"),
  searched: fc.constantFrom(...KINDS),
  bytesTorn: fc.integer({ min: 1, max: 20 }),
});

async function expectStored(store, expected: Map<string, unknown>, kinds: readonly string[] = KINDS) {
  for (const kind of kinds) {
    const items = IDS.map((id) => expected.get(kind + id));
    expect(await Promise.all(IDS.map((id) => store.load(kind, id)))).toEqual(items);
    const found = (await Array.fromAsync(store.scan(select(kind)))).flat();
    expect(found.sort((a, b) => a.itemId.localeCompare(b.itemId))).toEqual(items.filter(Boolean));
  }
}

test("through any run of crashes, torn writes and restores, the store holds just what it acknowledged", async () => {
  const scripts = fc.array(step, { minLength: 8, maxLength: 16 });
  const property = fc.asyncProperty(scripts, async (script) => {
    await using stores = new AsyncDisposableStack();
    let store = stores.use(await testStore());
    const expected = new Map<string, unknown>();
    for (const { changes, next, searched, bytesTorn } of script) {
      await store.commit(changes);
      if (next !== "tear") for (const { kind, id, item } of changes) expected.set(kind + id, item);

      if (next === "search") await expectStored(store, expected, [searched]);
      else if (next === "scrub") await store.scrub();
      else if (next === "restore") store = stores.use(await testStore({ folder: restoredCopy(store.folder) }));
      else if (next !== "nothing") {
        const folder = crashImage(store.folder);
        const last = journalFiles(folder).at(-1);
        if (next === "tear") truncateSync(last, statSync(last).size - bytesTorn);
        store = stores.use(await testStore({ folder }));
      }
    }
    await expectStored(store, expected);
  });
  await fc.assert(property, { seed: 3, numRuns: 6, unbiased: true, endOnFailure: true });
}, 60_000);

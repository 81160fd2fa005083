import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { join } from "node:path";
import fc from "fast-check";
import type { Change } from "../../../src/store/item-store.ts";
import { testStore } from "../../support/store.ts";
import { event, NOW, profile, put, range, remove, select, session } from "../items.ts";
import { filesUnder } from "./files.ts";

/** Each version of an item is stuffed with a mark of its own, so that any remnant gives itself away. */
const markOf = (serial: number) => `secret${serial}mark`;

function marksIn(folder: string) {
  const texts = [...filesUnder(folder).values()].map((bytes) => bytes.toString("latin1"));
  return new Set(texts.flatMap((text) => text.match(/secret\d+mark/g) ?? []));
}

const step = fc.record({
  kind: fc.constantFrom("profile", "session", "event"),
  slot: fc.nat(400),
  // From many rows a page to several pages a row, so that pages split, merge and overflow. Zero deletes.
  size: fc.oneof(fc.constant(0), fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 40 }), fc.nat(500)),
});
const rounds = fc.array(fc.array(step, { minLength: 700, maxLength: 800 }), { minLength: 4, maxLength: 6 });

test("after a scrub the folder holds no byte of a deleted or overwritten item", async () => {
  const property = fc.asyncProperty(rounds, async (rounds) => {
    await using store = await testStore();
    const live = new Map<string, { id: string; mark: string }>();
    let serial = 0;
    for (const [round, steps] of rounds.entries()) {
      const changes = steps.flatMap(({ kind, slot, size }): Change[] => {
        const earlier = live.get(`${kind}${slot}`);
        live.delete(`${kind}${slot}`);
        if (size === 0) return earlier ? [remove(kind, earlier.id)] : [];
        const id = earlier?.id ?? markOf(serial++);
        const mark = markOf(serial++);
        live.set(`${kind}${slot}`, { id, mark });
        const properties = { email: mark, filler: mark.repeat(size) };
        if (kind === "profile") return [put(profile(id, properties))];
        return [
          put(
            kind === "session"
              ? session(id, mark, NOW, properties)
              : event(id, mark, NOW, { eventType: mark, properties }),
          ),
        ];
      });
      await store.commit(changes);
      if (round % 3 !== 2 && round < rounds.length - 1) {
        await store.count(select("profile"));
        continue;
      }
      await store.scrub();
      const wanted = new Set([...live.values()].flatMap(({ id, mark }) => [id, mark]));
      expect([...marksIn(store.folder).symmetricDifference(wanted)]).toEqual([]);
    }
    using database = new Database(join(store.folder, "contextd.db"), { readonly: true });
    expect(database.query("PRAGMA integrity_check").values()).toEqual([["ok"]]);
  });
  await fc.assert(property, { seed: 5, numRuns: 1, unbiased: true, endOnFailure: true });
}, 30_000);

test("writes that arrive during a scrub are kept", async () => {
  await using store = await testStore();
  const writing = async () => {
    for (const index of range(30)) await store.commit([put(profile(`p${index}`))]);
  };
  await Promise.all([writing(), store.scrub(), Bun.sleep(5).then(store.scrub)]);
  expect(await store.count(select("profile"))).toBe(30);
});

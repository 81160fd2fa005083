import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { compile } from "../../src/conditions/closure.ts";
import { parseFreeText } from "../../src/conditions/free-text.ts";
import { allOf, hasId } from "../../src/conditions/predicate.ts";
import { resolve } from "../../src/conditions/resolve.ts";
import { millionthsAt } from "../../src/conditions/values.ts";
import { fromMillionths } from "../../src/model/amounts.ts";
import type { Store } from "../../src/store/store.ts";
import { conditionsOn, population, SEED } from "./arbitraries.ts";
import { AT, itemOf, NOW, property, registryOf, use } from "./registry.ts";

// What conditions mean, as tests that any back end can run. Each saves its own items and removes them again.

export type BackEnd = Pick<Store, "commit" | "scanIds">;

// An import would turn the key `__proto__` into a prototype.
const cases = await Bun.file(new URL("./cases.json", import.meta.url)).json();
const registry = registryOf();

/** The closure, behind the same interface as the stores. */
export function closureBackEnd(): BackEnd {
  const tables = { profile: new Map(), session: new Map(), event: new Map() };
  return {
    async commit(changes) {
      for (const { kind, id, item } of changes) item ? tables[kind].set(id, item) : tables[kind].delete(id);
    },
    async *scanIds({ kind, where, now }) {
      const counter =
        (profileId) =>
        ({ events: predicate, sum }, first, last) => {
          const passes = compile(predicate);
          const isWithin = ({ timeStamp }) => Date.parse(timeStamp) >= first && Date.parse(timeStamp) <= last;
          const events = [...tables.event.values()].filter(
            (event) => event.profileId === profileId && passes({ event, now }) && isWithin(event),
          );
          return sum
            ? fromMillionths(events.reduce((total, event) => total + millionthsAt(event, sum), 0n))
            : events.length;
        };
      const passes = compile(where);
      yield [...tables[kind].values()]
        .filter((item) => passes({ [kind]: item, now, countEvents: counter(item.profileId ?? item.itemId) }))
        .map((item) => item.itemId);
    },
  };
}

async function holding(backEnd: BackEnd, items, work) {
  const changes = items.map((item) => ({ kind: item.itemType, id: item.itemId, item }));
  await backEnd.commit(changes);
  try {
    await work(async (kind, predicate) => {
      const where = allOf(hasId(kind, ["itemId"], ...items.map((item) => item.itemId)), predicate);
      return (await Array.fromAsync(backEnd.scanIds({ kind, where, now: NOW }))).flat().sort();
    });
  } finally {
    await backEnd.commit(changes.map((change) => ({ ...change, item: undefined })));
  }
}

export function testCaseTable(name: string, backEnd: () => BackEnd) {
  describe(`${name}: the table of conditions`, () => {
    for (const { about, kind, items, events = [], comparisons = [], conditions = [], texts = [] } of cases) {
      test(about, async () => {
        const resolved = (condition) => resolve(condition, registry, { ...AT, subject: kind });
        const predicates = [
          ...comparisons.map(([path, operator, values]) => resolved(property(kind, path, operator, values))),
          ...conditions.map(([type, values]) => resolved(use(type, values))),
          ...texts.map(([text]) => parseFreeText(text, kind)),
        ];
        const saved = [
          ...Object.entries(items).map(([id, fields]) => itemOf(kind, id, fields)),
          ...events.map((fields, index) => itemOf("event", `past-${index}`, fields)),
        ];
        await holding(backEnd(), saved, async (find) => {
          for (const [index, row] of [...comparisons, ...conditions, ...texts].entries()) {
            const expected = row.at(-1).split(" ").filter(Boolean).sort();
            expect(await find(kind, predicates[index]), JSON.stringify(row)).toEqual(expected);
          }
        });
      }, 30_000);
    }
  });
}

/** `runs` is the number of random conditions for each kind of item. */
export function testAgreesWithClosure(name: string, backEnd: () => BackEnd, runs = 300) {
  test.each(["profile", "session", "event"])(
    `${name} finds the same %ss as the closure`,
    async (kind) => {
      const items = population();
      await holding(closureBackEnd(), items, (expected) =>
        holding(backEnd(), items, async (find) => {
          let telling = 0;
          const agrees = async (condition) => {
            const predicate =
              typeof condition === "string"
                ? parseFreeText(condition, kind)
                : resolve(condition, registry, { ...AT, subject: kind });
            const ids = await expected(kind, predicate);
            if (ids.length > 0 && ids.length < items.filter((item) => item.itemType === kind).length) telling++;
            expect(await find(kind, predicate)).toEqual(ids);
          };
          await fc.assert(fc.asyncProperty(conditionsOn(kind), agrees), { seed: SEED, numRuns: runs });
          // Conditions that all items pass, or none, would prove little.
          expect(telling).toBeGreaterThan(runs / 3);
        }),
      );
    },
    120_000,
  );
}

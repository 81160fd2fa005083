import { expect, test } from "bun:test";
import { range } from "../items.ts";
import type { Subject } from "./contract.ts";

export function documentCases(the: Subject) {
  test("documents are listed whole, by collection, through a restart", async () => {
    await Promise.all(range(60).map((index) => the.store.documents.put("rules", `r${index}`, { index })));
    await the.store.documents.put("segments", "__proto__", { name: "odd" });
    await the.restart();
    await the.store.documents.put("rules", "r1", { index: -1 });
    await the.store.documents.remove("rules", "r2");
    await the.store.documents.remove("rules", "never");

    for (const _ of ["before a restart", "after it"]) {
      const { documents } = the.store;
      const rules = await documents.list("rules");
      expect([rules.size, rules.get("r1"), rules.get("r59")]).toEqual([59, { index: -1 }, { index: 59 }]);
      expect([await documents.get("rules", "r1"), await documents.get("rules", "r2")]).toEqual([
        { index: -1 },
        undefined,
      ]);
      expect([...(await documents.list("segments"))]).toEqual([["__proto__", { name: "odd" }]]);
      expect((await documents.list("goals")).size).toBe(0);
      await the.restart();
    }
  });

  test("a node alone gets every lease, and finds itself in the cluster", async () => {
    const { cluster } = the.store;
    cluster.announce(() => ({ name: "only" }));
    expect([await cluster.lease("daily", 60_000), await cluster.lease("daily", 60_000)]).toEqual([true, true]);
    expect(await cluster.nodes()).toMatchObject([{ name: "only" }]);
  });
}

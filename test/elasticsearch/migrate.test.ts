import { afterAll, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { event, profile } from "../store/items.ts";
import { testApp } from "../support/app.ts";
import { runVerb, startServer } from "../support/binary.ts";
import { testIndices } from "./cluster.ts";
import { countOf, FROM_SOURCE, killMidway, runMigration } from "./migrations.ts";

const MIGRATE = ["migrate", "--to", "elasticsearch"];
const indices = testIndices();
const { env } = indices;
afterAll(indices.remove);

test("an installation is migrated across a kill -9, catches up, and leaves its SQLite data as it was", async () => {
  await using app = await testApp({ realTime: true });
  const buyers = {
    type: "pastEventCondition",
    parameterValues: { eventCondition: { type: "eventTypeCondition", parameterValues: { eventTypeId: "buy" } } },
  };
  await app.admin("/segments", { metadata: { id: "buyers" }, condition: buyers });
  await app.admin("/rules/optimizationTest", undefined, "DELETE");
  await app.admin("/importConfiguration", { itemId: "crm", configType: "oneshot" });
  await app.store.documents.put("ofAnotherVersion", "x", { kept: true });
  await app.visit("ann", [{ itemId: "bought", eventType: "buy", scope: "shop" }]);
  const odd = profile("odd", JSON.parse('{"__proto__": {"a": 1}, "": [null]}'));
  await app.store.commit([
    { kind: "profile", id: "odd", item: odd },
    ...Array.from({ length: 4000 }, (_, n) => ({
      kind: "event" as const,
      id: `e${n}`,
      item: event(`e${n}`, "odd", Date.now()),
    })),
  ]);
  const [ann, session, events] = [
    await app.store.load("profile", "ann"),
    await app.store.load("session", "ann-session"),
    await countOf(app.store, "event"),
  ];

  const refused = await runVerb(MIGRATE, { command: FROM_SOURCE, home: app.home, env });
  expect([refused.exitCode, refused.stderr]).toEqual([
    1,
    expect.stringContaining("in use by another contextd process"),
  ]);
  await app.stop();
  const bytes = () => Bun.SHA256.hash(readFileSync(join(app.home, "data/contextd.db")), "hex");
  const before = bytes();
  expect(await killMidway(MIGRATE, app.home, env, "migration", 3)).toBe("SIGKILL");
  const { counts, stdout } = await runMigration(MIGRATE, { home: app.home, env });
  expect(counts.profile).toEqual([0, 0, 0, 0]);
  expect(counts.event[0]).toBeLessThan(4000);
  expect(stdout).toContain("Nothing needs attention");
  expect(bytes()).toBe(before);

  await using node = await testApp({ realTime: true, env });
  expect(await countOf(node.store, "event")).toBe(events);
  expect(await node.store.load("profile", "ann")).toEqual(ann);
  expect(await node.store.load("session", "ann-session")).toEqual(session);
  expect(JSON.stringify(await node.store.load("profile", "odd"))).toBe(JSON.stringify(odd));
  expect(await node.store.documents.get("ofAnotherVersion", "x")).toEqual({ kept: true });
  expect((await node.admin("/importConfiguration/crm")).configType).toBe("oneshot");
  expect(node.engine.catalog.get("rule", "optimizationTest")).toBeUndefined();
  expect((await node.visit("ann")).profileSegments).toEqual(["buyers"]);

  // The old server runs once more and crashes, so its last write is only in the journal.
  await node.admin("/profiles", { itemId: "ann", properties: { there: 1 } });
  await using old = await startServer({ command: FROM_SOURCE, home: app.home });
  await old.admin("/cxs/profiles", { itemId: "ann", properties: { here: 1 } });
  await old.stop("SIGKILL");
  expect((await runMigration(MIGRATE, { home: app.home, env })).counts).toMatchObject({
    profile: [1, 1, 0, 0],
    event: [0, events, 0, 0],
  });
  expect((await node.admin("/profiles/ann")).properties).toMatchObject({ here: 1, there: 1 });
});

test("with no SQLite data it says so", async () => {
  const { exitCode, stderr } = await runVerb(MIGRATE, { command: FROM_SOURCE, env });
  expect([exitCode, stderr]).toEqual([1, expect.stringMatching(/^there is nothing to migrate: .*\n$/)]);
});

import { afterEach, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { runVerb, startServer } from "../support/binary.ts";
import { did, on } from "../support/definitions.ts";
import { scratchHome } from "../support/settings.ts";
import { direct, IS_SECURED, SERVER } from "./cluster.ts";
import { FROM_SOURCE, runMigration } from "./migrations.ts";

const prefix = `unomi${crypto.randomUUID().slice(0, 8)}`;
const from = `${IS_SECURED ? "https" : "http"}://${SERVER.UNOMI_ELASTICSEARCH_ADDRESSES}`;
const args = [
  "import",
  "unomi",
  "--from",
  from,
  "--prefix",
  prefix,
  "--insecure",
  ...(IS_SECURED ? ["--user", "contextd", "--password-file", "-"] : []),
];
const stdin = SERVER.UNOMI_ELASTICSEARCH_PASSWORD;
const timeStamp = new Date().toISOString();

afterEach(async () => {
  const names = Object.keys(await direct.call({ method: "GET", path: `/${prefix}-*/_alias` }));
  await direct.call({ method: "DELETE", path: `/${names}`, longRunning: true });
});

const schema = {
  $id: "https://bakery.example/order_1",
  self: { target: "events", name: "order" },
  required: ["properties"],
};
const pastEvents = [{ key: "eventTriggered0123", count: 1 }];
const alias = (itemId: string, profileID: string) => ({
  itemId,
  itemType: "profileAlias",
  profileID,
  clientID: "Till",
  creationTime: timeStamp,
});
const BAKERY = [
  {
    itemId: "ann",
    itemType: "profile",
    properties: { interests: [{ key: "rye", value: 2 }] },
    systemProperties: { pastEvents },
  },
  { itemId: "bob", itemType: "profile", properties: { name: "Bob" } },
  { itemId: "tourist", itemType: "persona", properties: {} },
  alias("card", "ann"),
  alias("ann", "ann"),
  alias("bob", "ann"),
  alias("orphan", "gone"),
  {
    itemId: "s1",
    itemType: "session",
    profileId: "ann",
    timeStamp,
    originEventTypes: ["order"],
    originEventIds: ["e1"],
  },
  { itemId: "e1", itemType: "event", eventType: "order", profileId: "card", sessionId: "s1", timeStamp },
  { itemId: "bakery", itemType: "scope" },
  {
    itemId: schema.$id,
    itemType: "jsonSchema",
    schema: JSON.stringify(schema),
    target: "events",
    name: "order",
    extendsSchemaId: "",
  },
  { itemId: "buyers", itemType: "segment", metadata: { id: "buyers" }, condition: did("order") },
  { itemId: "buyers", itemType: "rule", metadata: { id: "buyers" }, condition: on("order"), actions: [] },
];

const OWN_INDEX = {
  profile: "profile",
  persona: "profile",
  profileAlias: "profilealias",
  session: "session-000001",
  event: "event-000002",
};

/** Each gives a document's index, its `_id` and what it holds. */
const LAYOUTS = {
  "2.0": (item) => [item.itemType.toLowerCase() + (item.timeStamp ? "-date-2026-01" : ""), item.itemId, item],
  "2.7": (item) => {
    const id = `${item.itemId}_${item.itemType.toLowerCase()}`;
    // A migration from before 2.2 leaves the suffix in itemId too.
    return OWN_INDEX[item.itemType]
      ? [OWN_INDEX[item.itemType], item.itemId, item]
      : ["systemitems", id, { ...item, itemId: id }];
  },
};

async function store(documents) {
  const mappings = { dynamic: false, properties: { itemType: { type: "text" } } };
  for (const index of new Set(documents.map(([name]) => name))) {
    await direct.call({
      method: "PUT",
      path: `/${prefix}-${index}`,
      body: { mappings, settings: { refresh_interval: "50ms" } },
      longRunning: true,
    });
  }
  const lines = documents.map(
    ([index, _id, source]) =>
      `${JSON.stringify({ index: { _index: `${prefix}-${index}`, _id } })}\n${JSON.stringify(source)}\n`,
  );
  await direct.call({ method: "POST", path: "/_bulk", query: { refresh: true }, lines: lines.join("") });
}

test.each(Object.keys(LAYOUTS))(
  "the layout of Unomi %s is imported, with aliases, scopes and schemas",
  async (version) => {
    await store(BAKERY.map(LAYOUTS[version]));
    const home = scratchHome();
    const { counts, warnings } = await runMigration(args, { home, stdin });
    expect([counts.profile[0], counts.profileAlias, warnings]).toEqual([
      2,
      [2, 0, 0, 2],
      [expect.stringContaining("contextd.protocol=2")],
    ]);
    await using server = await startServer({ home, command: FROM_SOURCE, env: { CONTEXTD_PROTOCOL: "2" } });
    const read = async (path: string, body?: object) => (await server.admin(`/cxs${path}`, body)).json();
    const ann = await read("/profiles/card");
    expect([ann.itemId, ann.segments, ann.systemProperties.pastEvents]).toEqual(["ann", ["buyers"], undefined]);
    expect((await read("/profiles/ann/aliases")).list).toMatchObject([{ itemId: "card", clientID: "Till" }]);
    expect([await read("/profiles/count"), (await read("/profiles/bob")).properties.name]).toEqual([2, "Bob"]);
    expect(await read("/profiles/sessions/s1")).toMatchObject({ originEventIds: ["e1"] });
    for (const path of ["/scopes/bakery", "/rules/buyers", "/profiles/personas/tourist"])
      expect(path).toEndWith((await read(path)).itemId);
    expect(await read("/jsonSchema/validateEvent", { eventType: "order" })).toEqual([
      { error: "must have required property 'properties'" },
    ]);
  },
);

test.each([
  ["tenants", ["systemitems", "t1_r_rule", { itemType: "rule", tenantId: "t1" }]],
  ["event-date-2026-01 does not belong", ["event-date-2026-01", "e2", {}]],
])("a layout that is not known is refused before anything is written: %s", async (words, document) => {
  await store([...BAKERY.map(LAYOUTS["2.7"]), document]);
  const { exitCode, stderr, home } = await runVerb(args, { command: FROM_SOURCE, stdin });
  expect([exitCode, stderr, existsSync(join(home, "data"))]).toEqual([1, expect.stringContaining(words), false]);
});

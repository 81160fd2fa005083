import { expect, test } from "bun:test";
import { strToU8, zipSync } from "fflate";
import { builtInActions } from "../../src/actions/built-in.ts";
import { loadSettings } from "../../src/config/settings.ts";
import { openEngine } from "../../src/engine/engine.ts";
import { OperatorError } from "../../src/model/errors.ts";
import { openPlugins } from "../../src/plugins/plugins.ts";
import { createScripts } from "../../src/scripting/create-scripts.ts";
import { testLog, testMetrics } from "../support/log.ts";
import { type Files, scratchHome, writeFiles } from "../support/settings.ts";
import { testStore } from "../support/store.ts";

/** One start of a server in this home. */
async function start(home: string) {
  const parts = { log: testLog(), metrics: testMetrics(), clock: Date.now };
  const settings = loadSettings({ home, env: {} });
  const plugins = await openPlugins(settings, parts.log, parts.clock);
  const scripts = createScripts({ ...parts, settings, pluginPatterns: plugins.patterns });
  const store = await testStore({ folder: settings.home.data });
  const engine = await openEngine({
    ...parts,
    store,
    scripts,
    actions: builtInActions({ locate: () => ({}), hasMailServer: false, isSecured: () => false }),
    executors: plugins.executors,
    completeLocation() {},
    settings: settings.engine,
    limits: { profileBytes: 1_000_000, workPerRequest: 10_000_000 },
  });
  const deployment = await plugins.install(engine, store.documents);
  return {
    ...engine,
    scripts,
    deployment,
    complaints: parts.log.lines.filter(({ level }) => level === "warn" || level === "error"),
    async [Symbol.asyncDispose]() {
      await engine.jobs.stop();
      await plugins.close();
      await store.close();
    },
  };
}

const typed = (type: string, parameterValues = {}) => ({ type, parameterValues });
const onView = typed("eventTypeCondition", { eventTypeId: "view" });
const adult = typed("profilePropertyCondition", { propertyName: "properties.adult", comparisonOperator: "exists" });
const rule = (id: string, priority: number) => ({ metadata: { id }, condition: onView, priority });

function folder(resources: Record<string, unknown>, root = "plugins/shop/META-INF/cxs/"): Record<string, Uint8Array> {
  const bytes = (content: unknown) => strToU8(typeof content === "string" ? content : JSON.stringify(content));
  return Object.fromEntries(Object.entries(resources).map(([path, content]) => [root + path, bytes(content)]));
}

const jar = (resources: Record<string, unknown>): Files => ({
  "plugins/shop-1.0.jar": zipSync({ ...folder(resources, "META-INF/cxs/"), "org/shop/Lead.class": new Uint8Array(9) }),
});

const EVERY_KIND = {
  "conditions/a.json": { metadata: { id: "buyerCondition" }, parentCondition: typed("adultCondition") },
  "conditions/b.json": { metadata: { id: "adultCondition" }, parentCondition: adult },
  "actions/set.json": { metadata: { id: "shopSetAction" }, actionExecutor: "setProperty" },
  "rules/welcome.json": rule("welcome", 1),
  "segments/buyers.json": { metadata: { id: "buyers" }, condition: typed("buyerCondition") },
  "scoring/worth.json": { metadata: { id: "worth" }, elements: [{ condition: adult, value: 3 }] },
  "goals/seen.json": { metadata: { id: "seen" }, targetEvent: onView },
  "campaigns/spring.json": { metadata: { id: "spring" } },
  "properties/sessions/shop/basket.json": { metadata: { id: "basket" }, type: "integer" },
  "personas/kim.json": { persona: { itemId: "kim" }, sessions: [{ properties: { sessionCity: "Oslo" } }] },
  "patches/1.json": {
    itemId: "rename",
    patchedItemId: "welcome",
    patchedItemType: "rule",
    operation: "patch",
    data: [{ op: "add", path: "/metadata/tags/-", value: "patched" }],
  },
  "expressions/mvel.json": ["\\Q6*7\\E"],
};

test.each([
  ["folder", folder(EVERY_KIND)],
  ["jar", jar(EVERY_KIND)],
])("a %s gives every kind of definition, once however often the server starts", async (_, files) => {
  const home = scratchHome(files);
  await (await start(home))[Symbol.asyncDispose]();
  await using server = await start(home);
  const { catalog } = server;
  expect(server.complaints).toEqual([]);
  const absent = server.deployment.definitions.filter(({ kind, id }) => kind !== "patch" && !catalog.get(kind, id));
  expect([server.deployment.definitions.length, absent]).toEqual([12, []]);
  expect(catalog.get("rule", "welcome")?.metadata.tags).toEqual(["patched"]);
  expect(catalog.get("propertyType", "basket")?.target).toBe("sessions");
  expect(server.personas.withSessions("kim")?.sessions[0]?.properties).toEqual({ sessionCity: "Oslo" });
  expect(server.scripts.mvel("6*7", "a test").run({})).toBe(42);
});

test("a plugin's upgrade reaches untouched definitions, and never an administrator's own", async () => {
  const ids = ["untouched", "edited", "deleted", "own"];
  const version = (priority: number, shipped: string[]) =>
    folder(Object.fromEntries(shipped.map((id) => [`rules/${id}.json`, rule(id, priority)])));
  const home = scratchHome(version(1, ids.slice(0, 3)));
  const priorities = async () => {
    await using server = await start(home);
    return [
      ids.map((id) => server.catalog.get("rule", id)?.priority),
      server.complaints.map(({ fields }) => fields.id),
    ];
  };
  {
    await using server = await start(home);
    await server.catalog.save("rule", rule("edited", 50));
    await server.catalog.save("rule", rule("own", 60));
    await server.catalog.remove("rule", "deleted");
  }
  expect(await priorities()).toEqual([[1, 50, undefined, 60], []]);
  writeFiles(home, version(2, ids));
  expect(await priorities()).toEqual([
    [2, 50, undefined, 60],
    ["deleted", "edited", "own"],
  ]);
  {
    await using server = await start(home);
    for (const definition of server.deployment.definitions) {
      await (definition.id === "untouched"
        ? server.deployment.undeploy(definition)
        : server.deployment.deploy(definition));
    }
  }
  expect(await priorities()).toEqual([[undefined, 2, 2, 2], []]);
});

test("a plugin replaces a built-in definition, unless an administrator has", async () => {
  const home = scratchHome();
  {
    await using server = await start(home);
    await server.catalog.save("rule", rule("modifyAnyConsent", 50));
  }
  writeFiles(
    home,
    folder({ "rules/a.json": rule("modifyAnyConsent", 1), "rules/b.json": rule("updateProperties", 1) }),
  );
  await using server = await start(home);
  expect(["modifyAnyConsent", "updateProperties"].map((id) => server.catalog.get("rule", id)?.priority)).toEqual([
    50, 1,
  ]);
});

test("what needs Java or Groovy is named, unless a file stands in for it", async () => {
  await using server = await start(
    scratchHome({
      ...jar({
        "actions/a.json": { metadata: { id: "crmLeadAction" }, actionExecutor: "crmLead" },
        "actions/b.json": { metadata: { id: "scoreAction" }, actionExecutor: "groovy:score" },
        "actions/score.groovy": "def execute() {}",
        "actions/c.json": { metadata: { id: "portedAction" }, actionExecutor: "groovy:ported" },
        "actions/annotated.groovy": "def execute() {}",
        "conditions/hover.json": { metadata: { id: "hoverCondition" }, conditionEvaluator: "hoverEvaluator" },
      }),
      "plugins/ported.js": "export default { run() {} }",
    }),
  );
  const named = server.complaints.map(({ message, fields }) => [
    fields.action ?? fields.condition,
    /Java|Groovy/.exec(message)?.[0],
  ]);
  expect(named).toEqual([
    ["crmLeadAction", "Java"],
    ["scoreAction", "Groovy"],
    ["annotated", "Groovy"],
    ["hoverCondition", "Java"],
  ]);
});

test("each broken file is named, and the rest load", async () => {
  await using server = await start(
    scratchHome({
      ...folder({
        "rules/cut.json": '{"metadata": ',
        "rules/good.json": `\ufeff${JSON.stringify(rule("good", 1))}`,
        "rules/unknown.json": { metadata: { id: "unknown" }, condition: typed("nothingCondition") },
        "rules/._good.json": "left by macOS",
        "rulez/misplaced.json": "{}",
      }),
      "plugins/cut.jar": "PK",
      "plugins/typo.ts": "export default {",
    }),
  );
  const files = server.complaints.map(({ fields }) =>
    String(fields.source ?? fields.path ?? fields.file)
      .split("/")
      .at(-1),
  );
  expect(files).toEqual(["cut.jar", "cut.json", "misplaced.json", "typo.ts", "unknown.json"]);
  expect(server.catalog.get("rule", "good")?.priority).toBe(1);
});

test("a plugin's broken list of expressions stops start-up", async () => {
  const starting = start(scratchHome(jar({ "expressions/mvel.json": ["(a"] })));
  await expect(starting).rejects.toThrow(OperatorError);
  await expect(starting).rejects.toThrow("shop-1.0.jar!/META-INF/cxs/expressions/mvel.json: entry 1");
});

import { afterAll, expect, test } from "bun:test";
import { checkStore } from "../../src/doctor/store.ts";
import { OperatorError, Unavailable } from "../../src/model/errors.ts";
import { event, profile, put, range, select } from "../store/items.ts";
import { freePorts } from "../support/binary.ts";
import { testSettings } from "../support/settings.ts";
import { direct, IS_SECURED, SERVER, testIndices } from "./cluster.ts";
import { relay, writes } from "./relay.ts";

const indices = testIndices();
afterAll(indices.remove);

const examine = (env = {}) => Array.fromAsync(checkStore(testSettings({ env: { ...SERVER, ...env } }), undefined));
const nobody = `127.0.0.1:${freePorts(1)}`;

const whereSecured = test.if(IS_SECURED);

whereSecured.each([
  ['refused the password of "contextd"', { UNOMI_ELASTICSEARCH_PASSWORD: "wrong" }],
  ["wants a user and a password", { UNOMI_ELASTICSEARCH_USERNAME: "" }],
  ["refused the API key", { CONTEXTD_ELASTICSEARCH_API_KEY: "no:such" }],
  ["has a certificate that is not trusted", { CONTEXTD_ELASTICSEARCH_CA_FILE: "" }],
  ["holds no certificate in PEM form", { CONTEXTD_ELASTICSEARCH_CA_FILE: import.meta.path }],
  ['is named "contextElasticSearch", but', { UNOMI_ELASTICSEARCH_CLUSTERNAME: "other" }],
  ["is no address of Elasticsearch", { UNOMI_ELASTICSEARCH_ADDRESSES: "ftp://127.0.0.1" }],
])("start-up and doctor both say: %s", async (words, env) => {
  const refusal = await indices.open(env).catch((error) => error);
  expect(refusal).toBeInstanceOf(OperatorError);
  expect(refusal.message).toContain(words);
  expect(await examine(env)).toMatchObject([{ level: "broken", message: expect.stringContaining(words) }]);
});

test("an unreachable cluster is reported, and stops nothing", async () => {
  await using store = await indices.open({ UNOMI_ELASTICSEARCH_ADDRESSES: nobody });
  const problem = expect.stringContaining(`://${nobody} cannot be reached`);
  expect(store.health()).toMatchObject({ fault: undefined, details: { connected: false, problem } });
  await expect(store.count(select("profile"))).rejects.toBeInstanceOf(Unavailable);
});

test("a dead address among several is passed over", async () => {
  const env = { UNOMI_ELASTICSEARCH_ADDRESSES: `${nobody}, ${SERVER.UNOMI_ELASTICSEARCH_ADDRESSES}` };
  await using store = await indices.open(env);
  for (const index of range(4)) await store.commit([put(profile(`p${index}`))]);
  expect(await store.count(select("profile"))).toBe(4);
  expect([await examine(), await examine(env)]).toMatchObject([[], [{ level: "warning" }]]);
});

// The test server cannot issue API keys: its build lacks an analyzer that the index of keys needs.
test("an API key is sent in the encoded form, whichever way it was written", async () => {
  using network = relay();
  const sent = new Set<string | null>();
  network.meddle((request, pass) => {
    sent.add(request.authorization);
    return pass();
  });
  for (const key of ["id:key", btoa("id:key")]) await examine({ ...network.env, CONTEXTD_ELASTICSEARCH_API_KEY: key });
  expect([...sent]).toEqual([`ApiKey ${btoa("id:key")}`]);
});

whereSecured("the documented privileges are enough, and so is trusting every certificate", async () => {
  const own = testIndices();
  await using store = await own.open({
    UNOMI_ELASTICSEARCH_USERNAME: "least",
    CONTEXTD_ELASTICSEARCH_CA_FILE: "",
    UNOMI_ELASTICSEARCH_SSL_TRUST_ALL_CERTIFICATES: "true",
  });
  await store.commit([...range(1100).map((index) => put(profile(`p${index}`))), put(event("old", "p1"))]);
  expect(await store.removeBefore("event", Date.now(), new AbortController().signal)).toBe(1);
  expect((await Array.fromAsync(store.scanIds(select("profile")))).flat()).toHaveLength(1100);
  await own.remove();
});

test("nodes that start together on an empty cluster are all connected", async () => {
  const own = testIndices(3);
  const stores = await Promise.all(range(5).map((index) => Bun.sleep(index * 60).then(() => own.open())));
  expect(stores.map((store) => store.health().details.problem)).toEqual(range(5).map(() => undefined));
  await Promise.all(stores.map((store) => store.close()));
  await own.remove();
});

test("an index that contextd did not make is refused", async () => {
  const own = testIndices();
  await direct.call({ method: "PUT", path: `/${own.prefix}.events`, longRunning: true });
  await expect(own.open()).rejects.toThrow(`the index ${own.prefix}.events was not made by contextd`);
  await own.remove();
});

test("429 is waited out, for a whole request and for one item", async () => {
  using network = relay();
  await using store = await indices.open(network.env);
  const error = { type: "es_rejected_execution_exception", reason: "the queue is full" };
  const refusals = [
    Response.json({ error }, { status: 429 }),
    Response.json({ items: [{ index: { status: 429, error } }] }),
  ];
  network.meddle(async (request, pass) => (writes(request, "profiles") && refusals.shift()) || pass());
  await store.commit([put(profile("patient"))]);
  expect([refusals.length, await store.load("profile", "patient")]).toEqual([0, profile("patient")]);
});

test("a version that lacks require_alias is refused by name, at start and by doctor", async () => {
  using network = relay();
  network.meddle(async ({ path }, pass) => {
    const old = { cluster_name: "contextElasticSearch", nodes: { one: { version: "7.4.2" } } };
    return path.startsWith("/_nodes") ? Response.json(old) : pass();
  });
  const words = "Elasticsearch 7.4.2 is too old to be the store: it needs 7.10 or later";
  await expect(indices.open(network.env)).rejects.toThrow(words);
  expect(await examine(network.env)).toMatchObject([{ level: "broken", message: expect.stringContaining(words) }]);
});

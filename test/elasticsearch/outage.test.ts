import { afterAll, afterEach, beforeAll, expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { SMTPServer } from "smtp-server";
import { range } from "../store/items.ts";
import { PEER, type TestApp, testApp } from "../support/app.ts";
import { ADMIN, freePorts } from "../support/binary.ts";
import { login, loginRule, on, rule, set, typed, view } from "../support/definitions.ts";
import { until } from "../support/until.ts";
import { direct, testIndices } from "./cluster.ts";
import { LOST, type Meddler, relay, writes } from "./relay.ts";
import { caughtUp, countViews, eventsOf, storeHealth, viewsOf } from "./shop.ts";

const indices = testIndices();
const network = relay();
const [mailPort] = freePorts(1);
let mails = 0;
const mailServer = new SMTPServer({
  disabledCommands: ["STARTTLS", "AUTH"],
  disableReverseLookup: true,
  closeTimeout: 10,
  onData: (stream, _session, done) => stream.resume().on("end", () => done(void mails++)),
}).listen(mailPort, "127.0.0.1");

/** The edge reaches the cluster through `network`, and the other node directly. */
let [edge, other]: TestApp[] = [];

beforeAll(async () => {
  const properties = {
    "org.apache.unomi.mail.server.hostname": "127.0.0.1",
    "org.apache.unomi.mail.server.port": mailPort,
    "org.apache.unomi.mail.server.sslOnConnect": false,
    "contextd.elasticsearch.spoolMegabytes": 1,
  };
  edge = await testApp({ realTime: true, properties, env: { ...indices.env, ...network.env } });
  const mail = typed("sendMailAction", {
    from: "shop@example.org",
    to: "desk@example.org",
    subject: "!",
    template: "!",
  });
  const rules = [
    countViews,
    loginRule,
    rule("mail", on("order"), mail),
    rule(
      "step",
      on("step"),
      set("properties.steps", "eventProperty::properties.n", { setPropertyStrategy: "addValue" }),
    ),
    rule(
      "request",
      on("step"),
      typed("requestHeaderToProfilePropertyAction", { requestHeaderName: "Referer", profilePropertyName: "from" }),
      typed("requestParameterToProfilePropertyAction", { requestParameterName: "ad", profilePropertyName: "ad" }),
    ),
  ];
  for (const definition of rules) await edge.admin("/rules", definition);
  other = await testApp({ realTime: true, env: indices.env });
});

afterEach(() => mend());

afterAll(async () => {
  await Promise.all([edge.stop(), other.stop()]);
  network.cut();
  mailServer.close();
  await indices.remove();
});

async function mend() {
  network.mend();
  await caughtUp(edge);
}

function edgeFiles() {
  const data = join(edge.home, "data");
  const names = readdirSync(data).filter((name) => name.startsWith("edge.db"));
  return names.map((name) => readFileSync(join(data, name), "latin1")).join("");
}

test("visitors are answered from what the node knows, and nothing that others wrote is overwritten", async () => {
  await edge.visit("ann", [view]);
  network.cut();
  await other.visit("ann", [view]);
  expect((await edge.visit("ann", [view])).profileProperties.views).toBe(2);
  expect((await edge.visit("ann", [view])).profileProperties.views).toBe(3);
  expect((await edge.send("POST", "/eventcollector", { sessionId: "ann-session", events: [view] })).status).toBe(200);

  expect(await storeHealth(edge)).toMatchObject({ connected: false, spool: { visits: 3 } });
  expect((await edge.asAdmin("/metrics")).body).toContain("contextd_spooled_visits 3");
  const statuses = [edge.send("GET", "/health"), edge.asAdmin("/profiles/ann"), edge.asAdmin("/rules", countViews)];
  expect((await Promise.all(statuses)).map(({ status }) => status)).toEqual([200, 503, 503]);
  await mend();
  expect(await viewsOf(other, "ann")).toEqual([5, 5, 5]);
});

test("a node starts without the cluster, with its rules, and a stranger keeps the id and the group he was given", async () => {
  network.cut();
  await edge.restart();
  const personalizations = range(12).map((index) => ({
    id: `test${index}`,
    strategy: "matching-first",
    strategyOptions: { controlGroup: { percentage: 50 } },
    contents: [{ id: "banner" }],
  }));
  const asked = { sessionId: "stranger", requiredProfileProperties: ["*"], personalizations };
  const { body: first } = await edge.send("POST", "/context.json", { ...asked, events: [view] });
  expect(first.profileProperties.views).toBe(1);
  await mend();
  const { body: later } = await other.send("POST", "/context.json", asked);
  expect(later).toMatchObject({ profileId: first.profileId, personalizationResults: first.personalizationResults });
  expect(await viewsOf(other, first.profileId, "stranger")).toEqual([1, 1, 1]);
});

test("visits are replayed in order, with their time and their request, and without credentials", async () => {
  network.cut();
  const headers = { ...PEER, ...ADMIN, referer: "https://blog.example/", cookie: "sso=crumb" };
  const step = (n: number) => {
    const body = { profileId: "bob", sessionId: "bob-session", events: [{ eventType: "step", properties: { n } }] };
    return edge.send("POST", "/context.json?ad=spring&timestamp=1700000000000", body, headers);
  };
  for (const n of range(20)) await step(n);
  expect(edgeFiles()).toContain("blog.example");
  for (const secret of [PEER["x-unomi-peer"], ADMIN.authorization, "crumb"]) expect(edgeFiles()).not.toContain(secret);
  network.mend();
  await until(async () => (await storeHealth(edge)).connected);
  await step(20);
  await caughtUp(edge);
  expect((await other.admin("/profiles/bob")).properties).toMatchObject({
    steps: range(21),
    from: "https://blog.example/",
    ad: "spring",
    firstVisit: "2023-11-14T22:13:20Z",
  });
});

test("mail and merges wait for the replay, and happen once", async () => {
  await other.visit("desktop", [login("cyd@example.org")]);
  network.cut();
  const before = mails;
  await edge.visit("phone", [login("cyd@example.org"), { eventType: "order" }]);
  await Bun.sleep(300);
  expect(mails).toBe(before);
  await mend();
  await until(() => mails > before);
  expect([mails - before, (await other.visit("phone")).profileId]).toEqual([1, "desktop"]);
});

test.each([
  ["profiles", "is lost on its way"],
  ["profiles", "is carried out, and its answer lost"],
  ["profiles", "arrives after the replay"],
  ["events", "is lost on its way"],
  ["events", "is carried out, and its answer lost"],
])("a visit counts once, and mails once, when the write to %s %s", async (index, fate) => {
  for (const viewsBefore of [0, 1]) {
    const id = `doubt-${crypto.randomUUID()}`;
    if (viewsBefore) await edge.visit(id, [view]);
    const late: (() => Promise<Response>)[] = [];
    const before = mails;
    network.meddle(async (request, pass) => {
      if (!writes(request, index)) return pass();
      if (fate.includes("carried out")) await pass();
      if (fate.includes("arrives")) late.push(pass);
      return LOST();
    });
    await edge.visit(id, [view, { eventType: "order" }]);
    expect((await storeHealth(edge)).spool.visits).toBe(1);
    await mend();
    for (const pass of late) await pass();
    await until(() => mails > before);
    const views = viewsBefore + 1;
    expect([...(await viewsOf(other, id)), mails - before]).toEqual([views, views, views + 1, 1]);
  }
});

test("a session that another node changed while this one was cut off in mid-commit keeps both changes", async () => {
  await edge.visit("hal");
  network.meddle(async (request, pass) => (writes(request, "sessions") ? LOST() : pass()));
  await edge.visit("hal", [view]);
  const session = await other.admin("/profiles/sessions/hal-session");
  await other.admin("/profiles/sessions/hal-session", { ...session, properties: { note: "seen" } });
  await mend();
  expect((await other.admin("/profiles/sessions/hal-session")).properties).toEqual({ note: "seen", views: 1 });
});

test("a login does not wait for a search that the cluster will never answer", async () => {
  let isSilent = false;
  network.meddle((request, pass) => {
    isSilent ||= request.path.includes(".profiles-all/_search");
    return isSilent ? new Promise(() => {}) : pass();
  });
  expect((await edge.visit("ida", [login("ida@example.org")])).profileId).toBe("ida");
  await mend();
  expect((await other.admin("/profiles/ida")).properties.email).toBe("ida@example.org");
}, 30_000);

test("a merge that is cut off half way is finished when the cluster is back", async () => {
  await edge.visit("home", [view, login("dee@example.org")]);
  await edge.visit("work", [view, view]);
  network.meddle(async (request, pass) => (writes(request, "events") ? LOST() : pass()));
  await edge.visit("work", [login("dee@example.org")]);
  await mend();
  expect((await other.admin("/profiles/work")).mergedWith).toBe("home");
  expect([await eventsOf(other, "home"), await eventsOf(other, "work")]).toEqual([5, 0]);
});

test("an erasure on another node covers this one's spool, caches and files", async () => {
  await edge.visit("eli", [login("eli@example.org")]);
  network.cut();
  await edge.visit("eli", [{ ...view, properties: { by: "eli@example.org" } }]);
  await other.admin("/privacy/profiles/eli?purgeAll=true", undefined, "DELETE");
  await mend();
  expect(await viewsOf(other, "eli")).toEqual([undefined, undefined, 0]);
  await until(() => !edgeFiles().includes("eli@example.org"));
  network.cut();
  expect((await edge.visit("eli", [view])).profileProperties.email).toBeUndefined();
  await mend();
  expect(await viewsOf(other, "eli")).toEqual([1, 1, 1]);
});

async function sendMessage(node: TestApp, type: string, message: object) {
  expect((await node.send("POST", `/v1/${type}`, { writeKey: PEER["x-unomi-peer"], ...message })).status).toBe(200);
}

async function loggedInAs(identifier: string) {
  const condition = typed("profilePropertyCondition", {
    propertyName: "systemProperties.mergeIdentifier",
    comparisonOperator: "equals",
    propertyValue: identifier,
  });
  return (await other.admin("/profiles/search", { condition })).list;
}

test("an erasure covers what is spooled under the person's login alone, and nothing later", async () => {
  await sendMessage(other, "identify", { userId: "ida@example.org" });
  const [{ itemId }] = await loggedInAs("ida@example.org");
  network.cut();
  await sendMessage(edge, "identify", { userId: "IDA@example.org", traits: { firstName: "Ida" } });
  await sendMessage(edge, "track", { userId: "ida@example.org", anonymousId: "idas-new-phone", event: "buy" });
  await edge.visit("idas-new-laptop", [login("ida@example.org")]);
  await sendMessage(edge, "identify", { userId: "jon@example.org" });
  await other.admin(`/privacy/profiles/${itemId}?purgeAll=true`, undefined, "DELETE");
  await mend();
  expect(await loggedInAs("ida@example.org")).toEqual([]);
  expect(await loggedInAs("jon@example.org")).toHaveLength(1);
  await until(() => !edgeFiles().includes("ida@example.org"));

  network.cut();
  await sendMessage(edge, "identify", { userId: "ida@example.org" });
  await mend();
  expect(await loggedInAs("ida@example.org")).toHaveLength(1);
});

test("a message that names only a userId does not overtake that person's spooled ones", async () => {
  network.cut();
  for (const plan of range(20)) await sendMessage(edge, "identify", { userId: "kit", traits: { plan } });
  network.mend();
  await until(() => edge.store.offline?.isConnected());
  await sendMessage(edge, "identify", { userId: "kit", traits: { plan: "latest" } });
  await caughtUp(edge);
  expect(await loggedInAs("kit")).toMatchObject([{ properties: { plan: "latest" } }]);
});

test("a save on a version does not take its own write, whose answer was lost, for a colleague's", async () => {
  const saved = rule("resent", on("never"), set("properties.never", "x"));
  const basis = { ...ADMIN, "if-match": (await edge.asAdmin("/rules", saved)).headers.get("etag") };
  let lost = 0;
  network.meddle(async ({ path, body }, pass) => {
    const answer = await pass();
    return path === "/_bulk" && body.includes("resent") && lost++ === 0 ? LOST() : answer;
  });
  expect((await edge.send("POST", "/cxs/rules", { ...saved, priority: 5 }, basis)).status).toBe(204);
  expect(lost).toBeGreaterThan(1);
  expect((await edge.admin("/rules/resent")).priority).toBe(5);
});

test("a write that the cluster refuses gives 503, is not spooled, and shows in /health", async () => {
  const block = (write: boolean) =>
    direct.call({ method: "PUT", path: `/${indices.prefix}.profiles-all/_settings`, body: { blocks: { write } } });
  await edge.visit("fay", [view]);
  await block(true);
  const refused = await edge.send("POST", "/context.json", { sessionId: "fay-session", events: [view] });
  const health = await edge.send("GET", "/health");
  await block(false);
  expect([refused.status, health.status]).toEqual([503, 503]);
  expect(health.body.store).toMatchObject({ fault: expect.stringContaining("blocked"), spool: { visits: 0 } });
  await edge.visit("fay", [view]);
  expect([(await storeHealth(edge)).fault, await viewsOf(other, "fay")]).toEqual([undefined, [2, 2, 2]]);
});

test.each(["a whole request", "each item"])("visits are spooled while %s gets 429", async (what) => {
  const id = `busy-${what.length}`;
  const error = { type: "es_rejected_execution_exception", reason: "the queue is full" };
  await edge.visit(id, [view]);
  network.meddle(async (request, pass) => {
    if (!writes(request, "profiles")) return pass();
    const items = range(50).map(() => ({ index: { status: 429, error } }));
    return what === "each item" ? Response.json({ items }) : Response.json({ error }, { status: 429 });
  });
  for (const views of [2, 3]) expect((await edge.visit(id, [view])).profileProperties.views).toBe(views);
  expect((await storeHealth(edge)).spool.visits).toBe(2);
  await mend();
  expect(await viewsOf(other, id)).toEqual([3, 3, 3]);
});

test.each(["is lost", "comes as a conflict"])(
  "a visit counts once when its answer %s, and a replica lags",
  async (fate) => {
    const id = `lag-${fate.length}`;
    await edge.visit(id, [view]);

    let lagsUntil = 0;
    network.meddle(async (request, pass) => {
      const isBehind = request.path === "/_mget" && request.body.includes(`"${id}"`) && performance.now() < lagsUntil;
      if (isBehind) return Response.json({ docs: [{ found: false }] });
      if (lagsUntil > 0 || !writes(request, "profiles")) return pass();
      await pass();
      lagsUntil = performance.now() + 1500;
      return fate === "is lost" ? LOST() : pass();
    });
    await edge.visit(id, [view]);
    await until(() => performance.now() > lagsUntil);
    await mend();
    expect(await viewsOf(other, id)).toEqual([2, 2, 2]);
  },
);

test("an event that the cluster refuses for good holds up nobody, outlasts a restart, and is stored later", async () => {
  const refuseLarge: Meddler = async ({ body }, pass) =>
    body.length > 50_000 ? new Response("", { status: 413 }) : pass();
  network.meddle(refuseLarge);
  await edge.visit("joe", [view, { eventType: "upload", properties: { text: "x".repeat(60_000) } }]);
  await edge.restart();
  await Promise.all(["joe", "kim"].map((id) => edge.visit(id, [view])));
  expect(await storeHealth(edge)).toMatchObject({ connected: true, spool: { visits: 0 }, unfinished: { commits: 1 } });
  expect([await viewsOf(other, "joe"), await viewsOf(other, "kim")]).toEqual([
    [2, 2, 2],
    [1, 1, 1],
  ]);
  network.meddle();
  await until(async () => (await storeHealth(edge)).unfinished.commits === 0, 15_000);
  expect(await viewsOf(other, "joe")).toEqual([2, 2, 3]);
});

test.each([
  ["a shard has no copy", (answer) => ({ ...answer, _shards: { total: 2, successful: 1, failed: 0 } })],
  ["it ran out of time", (answer) => ({ ...answer, timed_out: true })],
])("an erasure and a count fail where %s", async (_, spoil) => {
  await edge.visit("lee", [view]);
  network.meddle(async ({ path }, pass) =>
    /events-.*_search/.test(path) ? Response.json(spoil(await (await pass()).json())) : pass(),
  );
  const erasure = await edge.asAdmin("/privacy/profiles/lee?purgeAll=true", undefined, "DELETE");
  const count = await edge.asAdmin("/query/event/count", typed("matchAllCondition"));
  expect([erasure.status, count.status]).toEqual([503, 503]);
  expect(JSON.stringify(erasure.body)).toContain("shards answered a search");
  expect(await other.admin("/profiles/lee")).toBeDefined();
});

test("past the spool's limit visits get 503, and those before it are kept", async () => {
  network.cut();
  const body = {
    profileId: "gus",
    sessionId: "gus-session",
    events: [{ ...view, properties: { pad: "x".repeat(150_000) } }],
  };
  const statuses: number[] = [];
  for (const _ of range(8)) statuses.push((await edge.send("POST", "/context.json", body)).status);
  expect(statuses).toEqual([...range(7).map(() => 200), 503]);
  expect((await storeHealth(edge)).fault).toContain("spoolMegabytes");
  await mend();
  expect(await viewsOf(other, "gus")).toEqual([7, 7, 7]);
});

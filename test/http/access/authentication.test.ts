import { describe, expect, spyOn, test } from "bun:test";
import { hash } from "node:crypto";
import { basic, testAccessControl } from "../../support/access-control.ts";
import { writeFiles } from "../../support/settings.ts";

const HASHED = `bob = {CRYPT}${hash("sha512", "bob's")}{CRYPT},ROLE_UNOMI_ADMIN\n`;
const USERS = `zoë = pä:ss,ROLE_UNOMI_ADMIN\nann = pw,ROLE_UNOMI_ADMIN\nguest = pw,ssh\n`;
const setUp = (users = USERS) => testAccessControl({ files: { "etc/users.properties": users } });
const challengeOf = ({ headers }: { headers: Headers }) => headers.get("www-authenticate");

describe("Basic", () => {
  test("takes UTF-8 and Latin-1, and a colon in the password", async () => {
    const { call } = setUp();
    for (const headers of [basic("zoë", "pä:ss"), { authorization: `basic ${btoa("zoë:pä:ss")}` }]) {
      expect((await call("/cxs/rules", { headers })).body.user).toBe("zoë");
    }
  });

  test("an unknown user and a wrong password look alike, and each failure is audited", async () => {
    const { call, audit, metrics } = setUp();
    const as = (user: string, password: string) =>
      call("/cxs/rules", { from: "192.0.2.1", headers: basic(user, password) });
    const [unknown, wrong, powerless] = [await as("__proto__", "pw"), await as("ann", "PW"), await as("guest", "pw")];
    expect([unknown.status, wrong.status, powerless.status]).toEqual([401, 401, 403]);
    expect(unknown.body).toEqual(wrong.body);
    expect(audit()).toMatchObject([
      { action: "sign-in-failed", user: "__proto__", door: "basic", address: "192.0.2.1" },
      { user: "ann", reason: "wrong-credentials" },
      { user: "guest", reason: "missing-role" },
    ]);
    expect(metrics.read("sign_in_failures_total")).toBe(3);
  });

  test("a throttled caller is told when to come back", async () => {
    const { call, security } = setUp();
    spyOn(security.signIn, "withPassword").mockResolvedValue({ denial: "throttled", message: "Later." });
    const { status, headers } = await call("/cxs/rules", { headers: basic("ann", "pw") });
    expect([status, headers.get("retry-after")]).toEqual([429, "10"]);
  });

  test.each(["", "Basic", "Basic !!!", "Basic Og==", "Bearer x", "Digest", 'Digest username="ann', "Digest uri=%"])(
    "%j gets a challenge",
    async (authorization) => {
      const answer = await setUp().call("/cxs/rules", { headers: { authorization } });
      expect([answer.status, challengeOf(answer)]).toEqual([401, expect.stringContaining('Basic realm="cxs"')]);
    },
  );
});

describe("Digest", () => {
  async function client(users?: string) {
    const handle = setUp(users);
    const issued = /nonce="(.*?)"/.exec(challengeOf(await handle.call("/cxs/rules")) ?? "")?.[1] ?? "";
    function send({ user = "ann", password = "pw", nc = "00000001", nonce = issued, uri = "/cxs/rules?a=1" } = {}) {
      const digest = (...parts: string[]) => hash("md5", parts.join(":"));
      const response = digest(digest(user, "cxs", password), nonce, nc, "c", "auth", digest("GET", uri));
      const fields = `uri="${uri}", nc=${nc}, cnonce="c", qop=auth, response="${response}"`;
      const authorization = `Digest username="${user}", realm="cxs", nonce="${nonce}", ${fields}`;
      return handle.call("/cxs/rules?a=1", { headers: { authorization } });
    }
    return { ...handle, send, issued };
  }

  test("each count of a nonce works once, in any order", async () => {
    const { send } = await client();
    expect((await send({ nc: "00000002" })).body.user).toBe("ann");
    expect((await send()).body.user).toBe("ann");
    const replay = await send();
    expect([replay.status, challengeOf(replay)]).toEqual([401, expect.stringContaining("stale=true")]);
  });

  test("a nonce expires, and cannot be given a later time", async () => {
    const { send, time, issued } = await client();
    time.now += 5 * 60_000 + 1;
    expect(challengeOf(await send())).toContain("stale=true");
    expect((await send({ nonce: issued.replace(/^\w+/, time.now.toString(36)) })).status).toBe(401);
  });

  test("an answer is good only for its own password, target and query", async () => {
    const { send } = await client();
    for (const change of [
      { password: "x" },
      { uri: "/cxs/goals?a=1" },
      { uri: "/cxs/rules?a=2" },
      { user: "x", password: "" },
    ]) {
      expect((await send(change)).status).toBe(401);
    }
    expect((await send()).status).toBe(200);
  });

  test("a hash is no password, and its owner is led to Basic", async () => {
    const { send } = await client(USERS + HASHED);
    expect((await send({ user: "bob", password: /\{.*\}/.exec(HASHED)?.[0] })).status).toBe(401);
    expect(challengeOf(await send({ user: "bob", password: "bob's" }))).toBe('Basic realm="cxs"');
    expect(challengeOf(await setUp(HASHED).call("/cxs/rules"))).toBe('Basic realm="cxs"');
  });
});

describe("the console's session", () => {
  const PATH = "/cxs/auth/session";
  async function signIn(users?: string, user = "ann", password = "pw") {
    const handle = setUp(users);
    const answer = await handle.call(PATH, {
      method: "POST",
      body: JSON.stringify({ user, password }),
      encrypted: true,
    });
    const headers = { cookie: answer.headers.get("set-cookie")?.split(";")[0] ?? "" };
    return { ...handle, answer, headers, status: async () => (await handle.call("/cxs/rules", { headers })).status };
  }

  test("lasts from sign-in to sign-out, and never opens the browser's pop-up", async () => {
    const { answer, call, headers, status, audit } = await signIn();
    expect(answer.headers.get("set-cookie")).toMatch(
      /^contextd-session=[\w-]{43}; Path=\/cxs; HttpOnly; SameSite=Strict; Secure$/,
    );
    expect((await call(PATH, { headers })).body).toEqual({
      user: "ann",
      roles: ["ROLE_UNOMI_ADMIN"],
      factoryPassword: false,
    });
    expect(await status()).toBe(200);
    expect((await call(PATH, { method: "DELETE", headers })).headers.get("set-cookie")).toEndWith("Max-Age=0");
    const refusals = [
      await call("/cxs/rules", { headers }),
      await call(PATH),
      await call("/cxs/rules", { headers: { referer: "http://localhost/console/live" } }),
      (await signIn(USERS, "ann", "wrong")).answer,
    ];
    expect(refusals.map((refusal) => [refusal.status, challengeOf(refusal)])).toEqual(Array(4).fill([401, null]));
    expect(audit().map(({ action }) => action)).toEqual(["sign-in", "sign-out"]);
  });

  test("ends after twelve hours", async () => {
    const { time, status } = await signIn();
    time.now += 12 * 3_600_000;
    expect(await status()).toBe(401);
  });

  test.each([
    ["ann = pw,ROLE_UNOMI_ADMIN,more", 200],
    ["ann = new,ROLE_UNOMI_ADMIN", 401],
    ["ann = pw,ssh", 403],
    ["", 401],
  ])("after a reload to %j gets %d", async (users, expected) => {
    const { settings, security, status } = await signIn();
    writeFiles(settings.home.root, { "etc/users.properties": users });
    security.prepareReload(settings)();
    expect(await status()).toBe(expected);
  });

  test("does not carry the factory password off the machine", async () => {
    const { call, headers, status } = await signIn("karaf = karaf,ROLE_UNOMI_ADMIN", "karaf", "karaf");
    expect([await status(), (await call("/cxs/rules", { headers, from: "192.0.2.1" })).status]).toEqual([200, 401]);
  });

  test.each(["", "[]", '{"user": "ann"}', '{"user": "ann", "password": ["pw"]}'])(
    "is not opened by %j",
    async (body) => {
      expect((await setUp().call(PATH, { method: "POST", body })).status).toBe(400);
    },
  );
});

import { expect, test } from "bun:test";
import { gzipSync } from "node:zlib";
import { PEER, testApp } from "../support/app.ts";
import { ADMIN } from "../support/binary.ts";
import { increment, loginRule, on, profileHas, rule, segment, set, view } from "../support/definitions.ts";

// The conformance suite of this name holds the cases that JSON can spell.

const post = (url: string, body: string | Uint8Array, headers = {}) =>
  fetch(url, { method: "POST", body, headers, keepalive: false });

test("two long account numbers are two people, and each keeps every digit", async () => {
  await using app = await testApp();
  await app.admin("/rules", loginRule);
  const logIn = async (profileId: string, digits: string) => {
    const body = `{"profileId":"${profileId}","sessionId":"${profileId}","requiredProfileProperties":["email"],
      "events":[{"eventType":"login","properties":{"email":${digits}}}]}`;
    return (await post(`${app.url}/context.json`, body, PEER)).text();
  };
  await logIn("ann", "1234567890123456789");
  expect(await logIn("bob", "1234567890123456790")).toMatch(/"profileId":"bob".*1234567890123456790/);
  expect(await logIn("phone", "1234567890123456789")).toMatch(/"profileId":"ann".*1234567890123456789/);
});

test("a gzipped body is read, within the limit once unpacked", async () => {
  await using app = await testApp();
  const send = (padding: string) =>
    post(`${app.url}/context.json`, gzipSync(`{"profileId":"ann","sessionId":"s"${padding}}`), {
      "content-encoding": "gzip",
    });
  expect(await (await send("")).json()).toMatchObject({ profileId: "ann" });
  expect(await (await send(" ".repeat(20_000_000))).text()).toContain("larger than 200000 bytes");
});

test("JSON in a legacy code page is refused for that reason, and Latin-1 is read", async () => {
  await using app = await testApp();
  const save = (hex: string) => {
    const parts = [Buffer.from('{"itemId":"ann","properties":{"city":"'), Buffer.from(hex, "hex"), Buffer.from('"}}')];
    return post(`${app.url}/cxs/profiles`, Buffer.concat(parts), ADMIN);
  };
  expect(await (await save("b1b1bea9cad0")).text()).toContain("UTF-8");
  expect(await (await save("5afc72696368")).json()).toMatchObject({ properties: { city: "Zürich" } });
});

test("a plugin's file in a legacy code page is named in the log", async () => {
  const greeting = Buffer.from("c4eee1f0eee520f3f2f0ee", "hex").toString("latin1");
  const text = JSON.stringify(rule("greet", on("view"), set("properties.greeting", greeting)));
  await using app = await testApp({
    files: { "plugins/shop/META-INF/cxs/rules/greet.json": Buffer.from(text, "latin1") },
  });
  expect(JSON.stringify(app.log.lines)).toMatch(/greet\.json.*UTF-8/);
});

test.each([
  [
    "/segments",
    segment("few", profileHas("properties.points", "lessThan", { propertyValueInt: 5 })),
    "propertyValueInteger",
  ],
  ["/profiles/search", { conditon: on("view") }, "condition"],
  ["/rules", rule("r", on("view"), set("properties.a", 1, { storeInSesion: true })), "storeInSession"],
])("a misspelt key at %s is named, with the nearest", async (path, body, nearest) => {
  await using app = await testApp();
  expect(await app.asAdmin(path, body)).toMatchObject({
    status: 400,
    body: { error: expect.stringContaining(`the nearest is "${nearest}"`) },
  });
});

test("with robots ignored, one gets an answer and leaves nothing", async () => {
  await using app = await testApp({ properties: { "contextd.robots": "ignore" } });
  await app.admin("/rules", rule("count", on("view"), increment("views")));
  const visit = (agent: string) =>
    app.send(
      "POST",
      "/context.json",
      { sessionId: "s", events: [view], requiredProfileProperties: ["views"] },
      { "user-agent": agent },
    );
  const counts = () =>
    Promise.all(["profile", "session", "event"].map((kind) => app.admin(`/query/${kind}/count`, null)));
  const chrome =
    "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/131.0.0.0 Safari/537.36";
  expect((await visit(chrome.replace("Chrome", "HeadlessChrome"))).body.profileProperties).toEqual({ views: 1 });
  expect(await counts()).toEqual([0, 0, 0]);
  await visit(chrome);
  expect(await counts()).toEqual([1, 1, 1]);
});

import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PEER, testApp } from "../../support/app.ts";
import { login, loginRule, on, rule, typed, view } from "../../support/definitions.ts";

function filesHolding(home: string, text: string) {
  const files = [...new Bun.Glob("**").scanSync({ cwd: join(home, "data"), absolute: true, dot: true })];
  return files.filter((file) => readFileSync(file).includes(text));
}

test.each(["laptop", "phone"])(
  "a full erasure by the id %s leaves the address in no byte of the data folder",
  async (id) => {
    await using app = await testApp();
    const email = "ann.lee@example.com";
    await app.admin("/rules", loginRule);
    await app.admin("/rules", rule("welcome", on("login"), typed("sendEventAction", { eventType: "welcomed" })));
    await app.visit("laptop", [view, login(email)]);
    await app.visit("phone", [{ eventType: "form", properties: { email } }], { sessionId: undefined });
    await app.visit("phone", [login(email)]);
    const update = { targetId: "laptop", targetType: "profile", update: { "properties.other": email } };
    await app.send(
      "POST",
      "/eventcollector",
      { events: [{ eventType: "updateProperties", properties: update }] },
      PEER,
    );
    await app.visit("bob", [login("bob@example.com")]);
    expect(filesHolding(app.home, email)).not.toEqual([]);

    await app.admin(`/privacy/profiles/${id}?purgeAll=true`, undefined, "DELETE");
    expect(filesHolding(app.home, email)).toEqual([]);
    expect((await app.visit("phone")).profileProperties.email).toBeUndefined();
    expect((await app.visit("bob")).profileProperties.email).toBe("bob@example.com");
  },
);

test("a detached event names the profile nowhere, not even in the event that it quotes", async () => {
  await using app = await testApp();
  await app.admin("/rules", rule("follow", on("view"), typed("sendEventAction", { eventType: "followed" })));
  await app.visit("ann-profile", [view], { sessionId: "s" });
  await app.admin("/privacy/profiles/ann-profile?withData=true", undefined, "DELETE");
  const { list } = await app.admin("/events/search", {});
  expect(list).toHaveLength(2);
  expect(JSON.stringify(list)).not.toContain("ann-profile");
});

test("the download answers at both of its addresses, for the master, with formulas as text", async () => {
  await using app = await testApp();
  await app.admin("/profiles", { itemId: "master", properties: { note: "=1+1" } });
  await app.admin("/profiles", { itemId: "old", mergedWith: "master" });
  const download = async (path: string) =>
    (await app.send("GET", path, undefined, { cookie: "context-profile-id=old" })).body;
  expect(await download("/client/myprofile.json")).toEqual({ note: "=1+1" });
  expect(await download("/client/myprofile/csv")).toBe('"note"\n"\'=1+1"\n');
});

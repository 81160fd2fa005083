import { expect, test } from "bun:test";
import RudderAnalytics from "@rudderstack/rudder-sdk-node";
import { Analytics } from "@segment/analytics-node";
import { SignJWT } from "jose";
import { range } from "../../store/items.ts";
import { PEER, type TestApp } from "../../support/app.ts";
import { did, eventHas, increment, on, profileHas, rule } from "../../support/definitions.ts";

const KEY = PEER["x-unomi-peer"];

export const hero = (weights: Record<string, number>, more = {}) => ({
  metadata: { id: "he.ro", ...more },
  audiences: [{ id: "all", variants: Object.entries(weights).map(([id, weight]) => ({ id, weight })) }],
  goal: { condition: on("buy"), value: "properties.amount" },
});
export const buy = (amount: unknown, messageId?: string) => ({ eventType: "buy", properties: { amount }, messageId });
export const tokenFor = (claims: object, key = KEY) =>
  new SignJWT({ exp: 4e9, ...claims }).setProtectedHeader({ alg: "HS256" }).sign(new TextEncoder().encode(key));

const show = async (app: TestApp, id: string) =>
  (await app.visit(id, [], { experiences: ["he.ro"] })).experiences["he.ro"]?.variant;
const logIn = async (app: TestApp, id: string, sub = "person") =>
  app.visit(id, [], { identityToken: await tokenFor({ sub }) });
export const tallies = async (app: TestApp) =>
  (await app.admin("/experiences/he.ro/report")).audiences[0].variants.map(({ visitors, converted, value }) => [
    visitors,
    converted,
    value,
  ]);

/** What must hold on either store. */
export function testPersonalizing(start: () => Promise<TestApp>) {
  test("a merge keeps the master's variant, and counts what the person did on any device after seeing it", async () => {
    await using app = await start();
    await app.admin("/experiences", hero({ a: 1, b: 0 }));
    await logIn(app, "laptop");
    app.passDays(1);
    await app.visit("tablet", [buy(1000)]);
    app.passDays(1);
    expect(await show(app, "laptop")).toBe("a");
    await app.admin("/experiences", hero({ a: 1e-9, b: 1e9 }));
    app.passDays(1);
    await app.visit("tablet", [buy(0.1)]);
    await app.visit("phone", [buy("0.2")]);
    expect(await show(app, "phone")).toBe("b");
    app.passDays(1);
    await app.visit("phone", [buy(5)]);
    expect(await tallies(app)).toEqual([
      [1, 0, 0],
      [1, 1, 5],
    ]);

    for (const device of ["phone", "tablet"]) await logIn(app, device);
    expect([await show(app, "phone"), await tallies(app)]).toEqual([
      "a",
      [
        [1, 1, 5.3],
        [0, 0, 0],
      ],
    ]);
    await app.admin("/privacy/profiles/phone?withData=true", undefined, "DELETE");
    expect((await tallies(app))[0]).toEqual([0, 0, 0]);
  });

  test("a weight of 0 moves a person, a pause shows nothing, and a deleted experience leaves no trace", async () => {
    await using app = await start();
    await app.admin("/experiences", hero({ a: 1, b: 0 }));
    await show(app, "ann");
    await app.admin("/experiences", hero({ a: 0, b: 1 }));
    expect(await show(app, "ann")).toBe("b");
    await app.admin("/experiences", hero({ a: 0, b: 1 }, { enabled: false }));
    await app.visit("ann", [buy(2), buy("free")]);
    expect([await show(app, "ann"), await tallies(app)]).toEqual([
      undefined,
      [
        [0, 0, 0],
        [1, 1, 2],
      ],
    ]);
    await app.admin("/experiences/he.ro", undefined, "DELETE");
    await app.admin("/experiences", hero({ b: 1 }));
    expect(await tallies(app)).toEqual([[0, 0, 0]]);
  });

  test("crawlers, personas and explanations get a variant and do not count", async () => {
    await using app = await start();
    const experience = hero({ a: 1 });
    await app.admin("/experiences", {
      ...experience,
      audiences: [{ id: "buyers", condition: did("buy"), variants: [{ id: "thanks" }] }, ...experience.audiences],
    });
    await app.admin("/profiles/personas", { itemId: "typical" });
    const asked = { sessionId: "s", experiences: ["he.ro"] };
    const crawler = await app.send("POST", "/context.json", asked, {
      "user-agent": "Mozilla/5.0 (compatible; Googlebot/2.1)",
    });
    const persona = await app.send("POST", "/context.json?personaId=typical", asked);
    expect([crawler, persona].map(({ body }) => body.experiences["he.ro"].variant)).toEqual(["a", "a"]);
    await app.visit("ann", [buy(1)]);
    expect(await app.admin("/explain", { experienceId: "he.ro", profileId: "ann" })).toMatchObject({
      experience: { audience: "buyers", variant: "thanks" },
      notes: ["The first audience that holds is “buyers”.", "They would draw “thanks”, which has 100% of the weight."],
      children: [{ result: true }, { result: true }],
    });
    const { audiences } = await app.admin("/experiences/he.ro/report");
    expect(audiences.map(({ variants }) => variants[0].visitors)).toEqual([0, 0]);
  });

  test("a message counts once through a restart, a merge and more than a profile remembers, for a day", async () => {
    await using app = await start();
    await app.admin("/rules", rule("orders", on("buy"), increment("orders")));
    const orders = async (id: string, events: object[]) => (await app.visit(id, events)).profileProperties.orders;
    const many = range(90).map((n) => buy(1, `m${n}`));
    const unstored = { ...buy(1, "unstored"), persistent: false };
    expect(await orders("phone", [...many, unstored])).toBe(91);
    await logIn(app, "laptop");
    await app.restart();
    expect((await logIn(app, "phone")).profileId).toBe("laptop");
    expect(await orders("laptop", [...many, unstored])).toBe(91);
    app.passDays(1.1);
    expect(await orders("laptop", [unstored, many[0], many[0]])).toBe(93);
  });

  test("a second person's token on one browser merges nobody", async () => {
    await using app = await start();
    const ann = await app.visit("shared", [], {
      identityToken: await tokenFor({ sub: "ann", traits: { "first.name": "Ann" } }),
    });
    const bob = await logIn(app, "shared", "bob");
    expect([ann.profileProperties["first.name"], bob.profileProperties["first.name"]]).toEqual(["Ann", undefined]);
    expect((await logIn(app, "shared", "ann")).profileId).toBe("shared");
  });

  test.each(["Segment", "RudderStack"])("%s's library works unchanged", async (library) => {
    await using app = await start();
    const client =
      library === "Segment"
        ? new Analytics({ writeKey: KEY, host: app.url })
        : new RudderAnalytics(KEY, { dataPlaneUrl: app.url, flushAt: 50, logLevel: "error" });
    client.page({ anonymousId: "browser", name: "Home", properties: { url: "https://shop.example/a?b" } });
    client.identify({ userId: "old", anonymousId: "browser", traits: { plan: "gold" } });
    client.alias({ userId: "new", previousId: "old" });
    const order = {
      userId: "new",
      event: "Order Completed",
      properties: { total: 5 },
      messageId: "order",
      timestamp: new Date("2026-01-02T03:04:05Z"),
    };
    client.track(order);
    client.track(order);
    client.screen({ userId: "new", name: "Cart" });
    client.group({ userId: "new", groupId: "firm" });
    await client.flush();

    const { list } = await app.admin("/events/search", {
      condition: eventHas("profileId", "equals", "browser"),
      sortby: "eventType:asc",
    });
    expect(list).toMatchObject([
      { eventType: "Order Completed", timeStamp: "2026-01-02T03:04:05Z", properties: { total: 5 } },
      { eventType: "screen", target: { itemId: "Cart" } },
      { eventType: "view", target: { properties: { pageInfo: { pagePath: "/a", pageName: "Home" } } } },
    ]);
    const everyone = await app.admin("/profiles/search", { condition: profileHas("itemId", "exists") });
    expect(everyone.list).toMatchObject([
      { properties: { plan: "gold" }, systemProperties: { mergeIdentifier: "new" } },
    ]);
  });
}

import { expect, test } from "bun:test";
import type { TestApp } from "../../support/app.ts";
import { inSegment, login, loginRule, on, profileHas, segment, typed, view } from "../../support/definitions.ts";
import { receiver, refusal, SECRET } from "../../support/receiver.ts";
import { until } from "../../support/until.ts";

const step = (n: number) => ({ eventType: "step", properties: { n } });
const numbersIn = (deliveries) => deliveries.map(({ data }) => data.event.properties.n);

/** What must hold on either store. */
export function testWebhooks(start: (setup?: object) => Promise<TestApp>) {
  test("an event is posted, signed, with the listed properties only, and the secret is never read back", async () => {
    using crm = receiver();
    await using app = await start();
    await app.admin("/profiles", { itemId: "ann", properties: { email: "ann@example.com", salary: 1 } });
    await app.admin("/webhooks", crm.webhook("all", typed("matchAllCondition")));
    await app.admin(
      "/webhooks",
      crm.webhook("all", typed("matchAllCondition"), { secret: undefined, profileProperties: ["email"] }),
    );
    await app.admin("/webhooks", crm.webhook("sessions", on("sessionCreated")));
    await app.visit("ann", [step(1)]);
    await until(() => crm.taken.length === 2);
    expect(crm.taken.find(({ path }) => path === "/all")).toMatchObject({
      type: "step",
      timestamp: "2026-03-10T12:00:00Z",
      data: { profileId: "ann", profileProperties: { email: "ann@example.com" }, event: { properties: { n: 1 } } },
    });
    expect(JSON.stringify(crm.taken)).not.toContain("salary");
    const readings = await Promise.all(
      ["/webhooks", "/webhooks/all", "/inventory/webhook", "/query/webhook/secret"].map((path) => app.asAdmin(path)),
    );
    expect(JSON.stringify(readings)).not.toContain(SECRET.slice(6));
    const stale = { authorization: `Basic ${btoa("karaf:karaf")}`, "if-match": '"stale"' };
    expect((await app.send("DELETE", "/cxs/webhooks/all", undefined, stale)).status).toBe(412);
    expect(await app.admin("/webhooks/all/test", {})).toMatchObject({ outcome: "delivered", detail: "answered 200" });
  });

  test("a refused message holds up its own profile alone, is given up after three days, and can be sent again", async () => {
    let refused = 1;
    using crm = receiver(({ data }) =>
      data.event.properties.n === refused ? refusal(302, { location: "/elsewhere" }) : undefined,
    );
    await using app = await start();
    await app.admin("/webhooks", crm.webhook("crm", on("step")));
    await app.visit("ann", [step(1), step(2)]);
    await app.visit("bob", [step(3)]);
    await until(async () => (await app.admin("/webhooks/crm/deliveries")).attempts.length === 2);
    expect(numbersIn(crm.taken)).toEqual([3]);
    app.passDays(3);
    await until(() => crm.taken.length === 2);
    const { failures } = await app.admin("/webhooks/crm/deliveries");
    expect(failures).toMatchObject([{ profileId: "ann", tries: 2, reason: "answered 302" }]);
    await until(async () => (await app.send("GET", "/health")).body.outbox.failed === 1);

    refused = 0;
    await app.admin(`/webhooks/crm/deliveries/retry?messageId=${failures[0].messageId}`, {});
    await until(() => crm.taken.length === 3);
    expect([numbersIn(crm.taken), new Set(crm.tried.map(({ id }) => id)).size]).toEqual([[3, 2, 1], 3]);
  });

  test("Retry-After pauses one webhook, an erasure takes a person's messages, and a full queue drops new ones", async () => {
    let isBusy = true;
    using crm = receiver(({ path }) =>
      isBusy && path === "/crm" ? refusal(429, { "retry-after": "3600" }) : undefined,
    );
    await using app = await start({ properties: { "contextd.limits.outboxMessages": 3 } });
    await app.admin("/webhooks", crm.webhook("crm", on("step")));
    await app.admin("/webhooks", crm.webhook("other", on("profileDeleted")));
    await app.visit("ann", [step(1)]);
    await until(async () => (await app.admin("/webhooks/crm/deliveries")).attempts.length === 1);
    for (const n of [2, 3, 4]) await app.visit("bob", [step(n)]);
    expect(await app.admin("/webhooks/crm/deliveries")).toMatchObject({ waiting: 3, full: true });
    app.passDays(0.04);
    await app.admin("/privacy/profiles/ann?withData=true", undefined, "DELETE");
    await until(() => crm.taken.length === 1);
    expect(crm.tried.map(({ type }) => type)).toEqual(["step", "profileDeleted"]);
    isBusy = false;
    app.passDays(0.01);
    await until(async () => (await app.admin("/webhooks/crm/deliveries")).waiting === 0);
    expect(numbersIn(crm.taken.slice(1))).toEqual([2, 3]);
  });

  test("each change of membership is one event, in a merge too, and a deletion is none", async () => {
    using crm = receiver();
    await using app = await start();
    const either = typed("eventPropertyCondition", {
      propertyName: "eventType",
      comparisonOperator: "in",
      propertyValues: ["segmentEntered", "segmentLeft"],
    });
    await app.admin("/webhooks", crm.webhook("crm", either));
    await app.admin("/rules", loginRule);
    await app.admin("/rules", {
      metadata: { id: "any" },
      condition: typed("eventPropertyCondition", {
        propertyName: "properties.segmentId",
        comparisonOperator: "exists",
      }),
      actions: [],
    });
    await app.admin("/segments", segment("gold", profileHas("properties.plan", "equals", "gold")));
    await app.admin("/segments", segment("vip", inSegment("gold")));
    await app.visit("laptop", [login("ann@example.com")]);
    await app.admin("/profiles", { itemId: "phone", properties: { plan: "gold" } });
    await app.visit("phone", [login("ann@example.com"), view]);
    await app.admin("/segments/vip", undefined, "DELETE");
    await app.admin("/segments", segment("gold", profileHas("properties.plan", "equals", "platinum")));
    await until(async () => (await app.admin("/webhooks/crm/deliveries")).waiting === 0);
    const of = (id: string) =>
      crm.taken
        .filter(({ data }) => data.profileId === id)
        .map(({ type, data }) => `${type} ${data.event.properties.segmentId}`);
    expect(of("phone")).toEqual(["segmentEntered gold", "segmentEntered vip"]);
    expect(of("laptop")).toEqual(["segmentEntered gold", "segmentEntered vip", "segmentLeft gold"]);
    expect((await app.admin("/rules/any/statistics"))?.executionCount ?? 0).toBe(0);
  });
}

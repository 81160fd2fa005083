import { expect, test } from "bun:test";
import fc from "fast-check";
import { range } from "../../store/items.ts";
import { PEER, type TestApp } from "../../support/app.ts";
import { and, eventHas, on, or, profileHas, rule, segment, set, typed } from "../../support/definitions.ts";

const START = Date.parse("2026-03-08T22:00:00Z");
const HOUR = 3_600_000;

const STEPS = [
  { condition: on("a"), holds: ({ type }) => type === "a" },
  { condition: or(on("a"), on("b")), holds: ({ type }) => type !== "c" },
  { condition: on("c"), holds: ({ type }) => type === "c" },
  { condition: eventHas("properties.n", "greaterThan", 1), holds: ({ n }) => n > 1 },
];

/** Tries every choice of events. */
function depthOf(events, steps, withinHours, start?): number {
  const depths = events.map((event, index) => {
    const fits = steps[0]?.holds(event) && event.hour - (start ?? event.hour) <= withinHours;
    return fits ? 1 + depthOf(events.slice(index + 1), steps.slice(1), withinHours, start ?? event.hour) : 0;
  });
  return Math.max(0, ...depths);
}

/** What must hold on either store. */
export function testReports(start: () => Promise<TestApp>) {
  async function shop() {
    const app = await start();
    await app.admin(
      "/rules",
      rule("place", on("a"), set("properties.place", "eventProperty::scope", { storeInSession: true })),
    );
    const send = (profileId: string, hour: number, events: object[]) =>
      app.send(
        "POST",
        `/context.json?timestamp=${START + hour * HOUR}`,
        { profileId, sessionId: `${profileId}-${hour}`, events },
        PEER,
      );
    return { app, send, [Symbol.asyncDispose]: () => app.stop() };
  }

  test("funnels agree with brute force", async () => {
    await using site = await shop();
    const visit = fc.record({
      hour: fc.nat(5),
      events: fc.array(fc.record({ type: fc.constantFrom("a", "b", "c"), n: fc.nat(3) }), {
        minLength: 1,
        maxLength: 3,
      }),
    });
    const people = fc.sample(fc.array(visit, { minLength: 1, maxLength: 3 }), { seed: 1, numRuns: 30 });
    await Promise.all(
      people.map(async (visits, person) => {
        for (const { hour, events } of visits)
          await site.send(
            // The store packs UUIDs, and keeps other ids as text.
            person % 3 ? Bun.randomUUIDv5(`${person}`, "url") : `p${person}`,
            hour,
            events.map(({ type, n }) => ({ eventType: type, properties: { n } })),
          );
      }),
    );
    const histories = people.map((visits) =>
      visits.flatMap(({ hour, events }) => events.map((event) => ({ ...event, hour }))).sort((a, b) => a.hour - b.hour),
    );
    const question = fc.record({
      steps: fc.array(fc.constantFrom(...STEPS), { minLength: 1, maxLength: 4 }),
      withinHours: fc.constantFrom(undefined, 0.5, 1, 2),
      from: fc.nat(2),
      to: fc.integer({ min: 3, max: 5 }),
    });
    const agrees = fc.asyncProperty(question, async ({ steps, withinHours, from, to }) => {
      const depths = histories.map((events) =>
        depthOf(
          events.filter(({ hour }) => hour >= from && hour <= to),
          steps,
          withinHours ?? 99,
        ),
      );
      const [first, last] = [from, to].map((hour) => new Date(START + hour * HOUR));
      const funnel = await site.app.admin("/reports/funnel", {
        steps: steps.map(({ condition }) => condition),
        withinHours,
        from: first,
        to: last,
      });
      expect(funnel.steps).toEqual(
        range(steps.length).map((step) => ({ profiles: depths.filter((depth) => depth > step).length })),
      );
    });
    await fc.assert(agrees, { seed: 1, numRuns: 40 });
  });

  test("funnels and trends split, filter people and add up exactly; a backtest and the paths see the same events", async () => {
    await using site = await shop();
    const { app, send } = site;
    const buy = (amount: unknown) => ({ eventType: "buy", properties: { amount } });
    await send("ann", 0, [{ eventType: "a", scope: "north" }, buy(0.1)]);
    await send("ann", 25, [{ eventType: "a", scope: "south" }, buy("0.2")]);
    await send("bob", 1, [{ eventType: "a", scope: "south" }]);
    await send("cy", 1, [buy(7)]);
    await app.admin("/profiles", { itemId: "ann", properties: { plan: "gold" } });
    const asked = { steps: [on("a"), on("buy")], splitBy: "properties.place", value: "properties.amount" };
    const counts = (...cells: number[][]) => cells.map(([profiles, value]) => ({ profiles, value }));
    expect(await app.admin("/reports/funnel", asked)).toEqual({
      steps: counts([2, 0], [1, 0.3]),
      splits: { north: counts([1, 0], [1, 0.3]), south: counts([1, 0], [0, 0]) },
    });
    const gold = profileHas("properties.plan", "equals", "gold");
    expect((await app.admin("/reports/funnel", { ...asked, profiles: gold })).steps).toEqual(counts([1, 0], [1, 0.3]));

    const { periods, splits } = await app.admin("/reports/trend", {
      ...asked,
      steps: undefined,
      condition: on("buy"),
      from: new Date(START),
    });
    expect(periods).toMatchObject([
      { start: "2026-03-08T22:00:00Z", events: 2, profiles: 2, value: 7.1 },
      { events: 1, value: 0.2 },
    ]);
    expect(splits._missing).toMatchObject([{ value: 7 }, { value: 0 }]);

    const tried = await app.admin("/reports/backtest", {
      rule: { condition: and(on("buy"), gold), actions: [set("properties.x", "y")] },
    });
    expect([tried.events, tried.profiles, tried.samples.length, tried.notes[0]]).toEqual([
      2,
      1,
      2,
      expect.stringContaining("as they are now"),
    ]);
    expect((await app.admin("/profiles/ann")).properties.x).toBeUndefined();
    expect(await app.admin("/reports/eventProperties?eventType=buy")).toMatchObject([
      { path: "properties.amount", types: ["number", "string"], events: 3 },
    ]);
  });

  test("a sum holds in a filter, a score and an explanation, and a segment's history has a row a day", async () => {
    await using app = await start();
    const spent = typed("pastEventSumCondition", {
      eventCondition: on("buy"),
      propertyName: "properties.amount",
      numberOfDays: 2,
      minimumSum: 0.3,
    });
    await app.admin("/scoring", { metadata: { id: "worth" }, elements: [{ condition: spent, value: 5 }] });
    await app.admin("/segments", segment("big", spent));
    const buy = (amount: number) =>
      app.visit("ann", [{ eventType: "buy", properties: { amount } }], {
        filters: [{ id: "f", filters: [{ condition: spent }] }],
      });
    expect(await buy(0.1)).toMatchObject({ filteringResults: { f: false }, profileScores: { worth: 0 } });
    expect(await buy(0.2)).toMatchObject({ filteringResults: { f: true }, profileScores: { worth: 5 } });
    expect((await app.admin("/explain", { segmentId: "big", profileId: "ann" })).compared[0]).toMatchObject({
      property: "sum of properties.amount",
      values: [0.3],
    });
    await app.engine.jobs.runDue();
    app.passDays(3);
    await app.engine.jobs.runDue();
    const history = await app.admin("/segments/big/history");
    expect(history.map(({ date, members }) => `${date.slice(-2)}: ${members}`)).toEqual([
      "10: 1",
      "11: 1",
      "12: 1",
      "13: 0",
    ]);
  });
}

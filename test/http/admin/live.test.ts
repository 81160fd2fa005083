import { expect, test } from "bun:test";
import { eventStream } from "../../../src/http/admin/event-stream.ts";
import { type TestApp, testApp } from "../../support/app.ts";
import { ADMIN } from "../../support/binary.ts";
import { until } from "../../support/until.ts";

function reading(response: Response) {
  const reader = (response.body as ReadableStream).pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  return {
    async upTo(mark: string) {
      while (!text.includes(mark) || !text.endsWith("\n\n")) text += (await reader.read()).value;
      return Array.from(text.matchAll(/^data: (.*)$/gm), ([, data = ""]) => JSON.parse(data));
    },
    cancel: () => reader.cancel(),
  };
}

async function watch(app: TestApp, query: string) {
  return reading(await fetch(`${app.url}/cxs/live/events?${query}`, { headers: ADMIN }));
}

test("the stream gives the events that pass its filters, with the rules that they fired, until the reader leaves", async () => {
  await using app = await testApp();
  expect((await app.send("GET", "/cxs/live/events")).status).toBe(401);
  await app.admin("/rules", {
    metadata: { id: "buying", name: "Count orders" },
    condition: { type: "eventTypeCondition", parameterValues: { eventTypeId: "buy" } },
    actions: [{ type: "incrementPropertyAction", parameterValues: { propertyName: "orders" } }],
  });
  const filters = ["", "eventType=BU", "profileId=two", "rule=count+ord", "all=true&profileId=two"];
  const streams = await Promise.all(filters.map((filter) => watch(app, filter)));
  await app.visit("one", [{ eventType: "look" }]);
  await app.visit("two", [{ eventType: "line\nbreak" }, { eventType: "buy" }]);

  const seen = await Promise.all(streams.map((stream) => stream.upTo('"eventType":"buy"')));
  expect(seen.map((messages) => messages.map(({ event }) => event.eventType))).toEqual([
    ["look", "line\nbreak", "buy"],
    ["buy"],
    ["line\nbreak", "buy"],
    ["buy"],
    expect.arrayContaining(["sessionCreated", "profileUpdated", "buy"]),
  ]);
  expect(seen[1]?.[0].rules).toEqual([{ id: "buying", name: "Count orders", readOnly: false }]);
  await Promise.all(streams.map((stream) => stream.cancel()));
  await until(() => !app.engine.eventFeed.watched);
});

test.concurrent.each([
  ["heavy traffic", 10, 100],
  ["a slow reader", 100_000, 3],
])("what does not fit for %s is never built, and is counted", async (_, bytes, fitting) => {
  let built = 0;
  const response = eventStream((offer) => {
    for (let count = 0; count < 500; count++) offer(() => ({ serial: ++built, filler: "x".repeat(bytes) }));
    return () => {};
  });
  const stream = reading(response);
  const messages = await stream.upTo("event: skipped");
  expect([built, messages.length, messages.at(-1)]).toEqual([fitting, fitting + 1, 500 - fitting]);
  await stream.cancel();
});

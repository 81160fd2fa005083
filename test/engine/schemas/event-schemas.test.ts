import { expect, test } from "bun:test";
import fc from "fast-check";
import { BUILT_IN_SCHEMAS } from "../../../src/engine/schemas/built-in-schemas.ts";
import { draftSchema, shapeOf } from "../../../src/engine/schemas/draft-schema.ts";
import { Validator } from "../../../src/engine/schemas/validator.ts";
import { testApp } from "../../support/app.ts";

const schemaOf = (name: string, properties: object) => ({
  $id: `https://shop.example/${name}`,
  self: { target: "events", name },
  properties: { properties: { properties } },
});
const send = (app, ...events) => app.send("POST", "/context.json", { sessionId: "s", events });

test("the sender, a metric and a list all say which event was dropped and why, and keep none of its values", async () => {
  await using app = await testApp();
  await app.admin("/jsonSchema", schemaOf("review", { stars: { maximum: 5 } }));
  const review = (stars: number) => ({ eventType: "review", properties: { stars, by: "ann@example.org" } });
  const { body, headers } = await send(
    app,
    review(6),
    review(5),
    review(7),
    { eventType: "other" },
    { eventType: "REVIEW" },
  );
  expect(body.processedEvents).toBe(2);
  expect(headers.get("x-contextd-warning")).toBe(
    'dropped an event of the type "review": properties.stars must be <= 5 | ' +
      'dropped an event of the type "REVIEW": no schema is saved for this type',
  );
  expect(await app.admin("/metrics")).toContain('contextd_invalid_events_dropped_total{reason="invalid"} 2');
  const dropped = await app.admin("/jsonSchema/dropped");
  expect(dropped[1]).toEqual({
    eventType: "review",
    path: "properties.stars",
    reason: "must be <= 5",
    count: 2,
    time: expect.any(String),
  });
  expect(JSON.stringify(app.engine.schemas.droppedShapes("review"))).not.toContain("ann@");
  await app.admin(`/privacy/profiles/${body.profileId}?purgeAll=true`, undefined, "DELETE");
  expect(await app.admin("/jsonSchema/dropped")).toEqual([]);
});

test("a draft from dropped events lets the like of them in", async () => {
  await using app = await testApp({ properties: { "contextd.protocol": 2 } });
  const order = { eventType: "order", messageId: "m", properties: { amount: 5, lines: [{ sku: "a" }] } };
  expect((await send(app, order)).body.processedEvents).toBe(0);
  await app.admin("/jsonSchema", await app.admin("/jsonSchema/draft?eventType=order"));
  expect((await send(app, order, { ...order, properties: { amount: "5" } })).body.processedEvents).toBe(1);
});

test("every event passes the draft that was made from it", () => {
  const events = fc.array(fc.dictionary(fc.stringMatching(/^[a-c.~/]{0,2}$/), fc.jsonValue({ maxDepth: 3 })), {
    minLength: 1,
    maxLength: 3,
  });
  const passes = (all) => {
    const sent = all.map((properties) => JSON.parse(JSON.stringify({ eventType: "t", properties })));
    const draft = draftSchema("t", sent.map(shapeOf));
    const validator = new Validator({
      schemas: new Map(BUILT_IN_SCHEMAS).set("draft", draft),
      isScope: () => true,
      allErrors: true,
    });
    expect(sent.flatMap((event) => validator.errorsIn("draft", event))).toEqual([]);
  };
  fc.assert(fc.property(events, passes), { seed: 21, numRuns: 40 });
});

test("patterns run in linear time, big numbers are numbers, and no reference is fetched", async () => {
  let requests = 0;
  await using elsewhere = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => Response.json({ n: requests++ }) });
  await using app = await testApp();
  const properties = {
    code: { pattern: "^(a+)+$" },
    id: { type: "integer" },
    tags: { uniqueItems: true },
    far: { $ref: `${elsewhere.url}s` },
  };
  await app.admin("/jsonSchema", schemaOf("t", properties));
  const errors = async (text: string) =>
    (await app.admin("/jsonSchema/validateEvent", `{"eventType":"t","properties":${text}}`)).map(({ error }) => error);
  expect(await errors('{"code":"aaa","id":12345678901234567890,"tags":[{"a":1},{"a":2}]}')).toEqual([]);
  expect(await errors(`{"code":"${"a".repeat(5000)}!","tags":[{"a":1,"b":2},{"b":2,"a":1}],"far":1}`)).toEqual([
    'properties.code must match pattern "^(a+)+$"',
    "properties.tags must not hold a value twice",
    "properties.far needs a schema that is not stored",
  ]);
  const refusal = await app.asAdmin("/jsonSchema", schemaOf("u", { code: { pattern: "(?=a)b" } }));
  expect([refusal.status, requests]).toEqual([400, 0]);
});

test("schemas that extend each other drop the event, and fail no request", async () => {
  await using app = await testApp();
  const extending = (name: string, other: string) => ({
    ...schemaOf(name, {}),
    self: { target: "events", name, extends: `https://shop.example/${other}` },
  });
  for (const schema of [extending("a", "b"), extending("b", "a")]) await app.admin("/jsonSchema", schema);
  expect((await send(app, { eventType: "a" })).headers.get("x-contextd-warning")).toContain("circle");
});

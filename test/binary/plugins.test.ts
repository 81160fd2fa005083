import { afterAll, beforeAll, expect, test } from "bun:test";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { ADMIN, type Server, startServer } from "../support/binary.ts";
import { scratchHome } from "../support/settings.ts";
import { until } from "../support/until.ts";

const PLUGINS = {
  "plugins/shop/rates.ts": "export const RATE: number = 2;",
  "plugins/shop/actions/award.ts": `
    import type { Action } from "contextd";
    import { RATE } from "../rates.ts";
    export default {
      run({ parameters, profile, raise }) {
        profile.properties.points = Number(profile.properties.points ?? 0) + Number(parameters.points) * RATE;
        void Promise.reject(new Error("nobody awaits this"));
        raise("awarded");
      },
    } satisfies Action;`,
  "plugins/loop.js": "export default { run({ profile }) { profile.properties.half = true; for (;;); } };",
};

let server: Server;
let receiver: Bun.Server<undefined>;
const received: unknown[] = [];

beforeAll(async () => {
  const home = scratchHome(PLUGINS);
  cpSync(join(import.meta.dir, "../../examples/plugins"), join(home, "plugins"), { recursive: true });
  server = await startServer({ home, env: { CONTEXTD_PLUGINS_RUN_TIMEOUT_MS: "500" } });
  receiver = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const body: { profileId: string } = await request.json();
      const stored = await (await server.admin(`/cxs/profiles/${body.profileId}`)).json();
      received.push({ body, authorization: request.headers.get("authorization"), stored: stored.properties });
      return new Response(null, { status: request.url.endsWith("/down") ? 502 : 204 });
    },
  });
});

afterAll(async () => {
  await receiver.stop(true);
  expect((await server.stop()).exitCode).toBe(0);
});

const typed = (type: string, parameterValues = {}) => ({ type, parameterValues });
const set = (name: string) =>
  typed("setPropertyAction", { setPropertyName: `properties.${name}`, setPropertyValue: "yes" });

async function saveRule(id: string, eventTypeId: string, ...actions: object[]) {
  const condition = typed("eventTypeCondition", { eventTypeId });
  expect((await server.admin("/cxs/rules", { metadata: { id }, condition, actions })).status).toBe(204);
}

async function visit(profileId: string, eventType: string) {
  const events = [{ eventType, scope: "shop", properties: { total: 5 } }];
  const body = JSON.stringify({ profileId, events, requiredProfileProperties: ["*"] });
  const response = await fetch(`${server.url}/context.json`, { method: "POST", body });
  return (await response.json()).profileProperties;
}

test("the webhook example posts once, when the visit is already stored", async () => {
  const parameters = {
    url: receiver.url.href,
    authorization: "Bearer t",
    data: { total: "eventProperty::properties.total" },
  };
  await saveRule("orders", "order", typed("webhookAction", parameters), set("ordered"));
  await visit("ann", "order");
  await until(() => received.length > 0);
  expect(received).toMatchObject([
    {
      body: { profileId: "ann", event: { eventType: "order" }, data: { total: 5 } },
      authorization: "Bearer t",
      stored: { ordered: "yes" },
    },
  ]);
});

test("a receiver's failure is logged with the rule", async () => {
  await saveRule("refunds", "refund", typed("webhookAction", { url: `${receiver.url}down` }));
  await visit("ann", "refund");
  await until(() => /refunds.*the receiver answered 502/.test(server.output()));
  expect(received).toHaveLength(2);
});

test("a TypeScript action changes the profile and raises an event, and loses nothing to concurrent visits", async () => {
  await saveRule("reviews", "review", typed("awardAction", { points: 5 }));
  await saveRule("thanks", "awarded", set("thanked"));
  await Promise.all(Array.from({ length: 19 }, () => visit("bob", "review")));
  expect(await visit("bob", "review")).toMatchObject({ points: 200, thanked: "yes" });
  await until(() => server.output().includes("nobody awaits this"));
});

test("an endless loop harms no other action, and is not waited for twice", async () => {
  await saveRule("loops", "spin", typed("loopAction"), set("after"));
  await saveRule("beside", "spin", typed("awardAction", { points: 1 }));
  await visit("cy", "spin");
  const properties = await visit("cy", "spin");
  expect(properties).toMatchObject({ after: "yes", points: 4 });
  expect(properties).not.toHaveProperty("half");
  await until(() => server.output().includes("blocked its thread"));
  expect(server.output().match(/blocked its thread/g)).toHaveLength(1);
});

test("types are listed by plugin", async () => {
  const types = await (await server.admin("/cxs/definitions/typesByPlugin")).json();
  expect(Object.keys(types).sort()).toEqual(["built-in", "loop", "shop", "webhook"]);
  expect(types.webhook).toMatchObject([{ itemId: "webhookAction" }]);
});

test("a Groovy upload is answered with 501 and where to read on", async () => {
  const body = new FormData();
  body.set("file", new File(["def execute() {}"], "score.groovy"));
  const response = await fetch(`${server.url}/cxs/groovyActions`, { method: "POST", headers: ADMIN, body });
  expect([response.status, await response.text()]).toEqual([501, expect.stringContaining("docs/scripting.md")]);
  expect((await server.admin("/cxs/groovyActions/score", undefined, "DELETE")).status).toBe(501);
});

import { expect, test } from "bun:test";
import { testApp } from "../support/app.ts";

const as = (user: string, more = {}) => ({ authorization: `Basic ${btoa(`${user}:${user}`)}`, ...more });

test("the user health may call the health check alone, and by the factory password only from this machine", async () => {
  await using app = await testApp();
  const calls = [
    ["/health/check", as("health")],
    ["/health/check", as("karaf")],
    ["/cxs/rules", as("health")],
    ["/health/check", as("health", { "x-forwarded-for": "203.0.113.9" })],
  ] as const;
  const answers = await Array.fromAsync(calls, ([path, headers]) => app.send("GET", path, undefined, headers));
  expect(answers.map(({ status }) => status)).toEqual([200, 403, 403, 401]);
  expect(answers[0].body.map(({ name }) => name)).toEqual(["cluster", "karaf", "persistence", "unomi"]);
  expect(answers[3].body.error).toContain("org.apache.unomi.healthcheck.password");
});

test("a part that does not answer in time is an error", async () => {
  await using app = await testApp({ properties: { "org.apache.unomi.healthcheck.timeout": 5 } });
  app.store.cluster.nodes = () => new Promise(() => {});
  const { status, body } = await app.send("GET", "/health/check", undefined, as("health"));
  expect([status, body[0]]).toMatchObject([206, { status: "ERROR", data: { "error.cause": "timeout" } }]);
});

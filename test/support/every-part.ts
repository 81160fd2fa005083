import { expect } from "bun:test";
import { $ } from "bun";
import type { Server } from "./binary.ts";
import { geonamesText, PLACES } from "./geonames.ts";
import { until } from "./until.ts";

/** What the home folder must hold for `expectEveryPartToWork`. */
export const HOME_FILES = {
  "etc/unomi.custom.system.properties": "org.apache.unomi.geonames.location=etc/places.txt",
  "etc/places.txt": geonamesText(PLACES),
  "plugins/greet.ts": 'export default { run({ profile }) { profile.properties.greeted = "yes"; } };',
};

/** Touches each part that a way of shipping could leave behind: embedded files, workers and libraries loaded late. */
export async function expectEveryPartToWork(server: Server) {
  const get = async (path: string) => (await fetch(server.url + path)).text();
  const condition = { type: "eventTypeCondition", parameterValues: { eventTypeId: "view" } };
  const rule = { metadata: { id: "greet" }, condition, actions: [{ type: "greetAction", parameterValues: {} }] };
  expect(await (await server.admin("/cxs/rules", rule)).text()).toBe("");
  const body = JSON.stringify({ events: [{ eventType: "view", scope: "shop" }] });
  await fetch(`${server.url}/context.json?sessionId=one`, { method: "POST", body });
  const found = await (await server.admin("/cxs/profiles/search", { limit: 5 })).json();
  expect(found).toMatchObject({ list: [{ properties: { greeted: "yes" } }] });

  expect(await get("/tracker/unomi-tracker.min.js")).toContain("unomiTracker");
  const script = /\/console\/assets\/[^"]+\.js/.exec(await get("/console"))?.[0];
  expect(await get(`${script}`)).toContain("/cxs");

  const secure = await fetch(`https://127.0.0.1:${server.securePort}/health`, { tls: { rejectUnauthorized: false } });
  expect(secure.status).toBe(200);
  const trusting = ["-F", "none", "-o", "StrictHostKeyChecking=no", "-o", "UserKnownHostsFile=/dev/null"];
  const rules = await $`sshpass -p karaf ssh ${trusting} -p ${server.sshPort} karaf@127.0.0.1 unomi:rule-list`.text();
  expect(rules).toContain("greet");

  await until(async () => (await (await server.admin("/cxs/geonames/search?q=Gipfel")).text()).includes("Gipfel"));
}

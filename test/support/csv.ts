import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { TestApp } from "./app.ts";
import { ADMIN } from "./binary.ts";
import { until } from "./until.ts";

export function postForm(url: string, path: string, parts: Record<string, string | Blob>) {
  const body = new FormData();
  for (const [name, value] of Object.entries(parts)) body.set(name, value);
  return fetch(`${url}/cxs/importConfiguration${path}`, { method: "POST", body, headers: ADMIN, keepalive: false });
}

export const upload = (url: string, importConfigId: string, content: string | Uint8Array) =>
  postForm(url, "/oneshot", { importConfigId, file: new Blob([content]) });

/** A configuration whose columns are these properties, and that matches rows on the first. */
export function importing(columns: string[], { properties = {}, ...more } = {}) {
  const mapping = Object.fromEntries(columns.map((property, index) => [property, index]));
  const matching = { mergingProperty: columns[0], overwriteExistingProfiles: true, propertiesToOverwrite: columns };
  return { itemId: "people", configType: "oneshot", ...matching, properties: { mapping, ...properties }, ...more };
}

export async function finished(app: Pick<TestApp, "admin">, id = "people") {
  const progress = () => app.admin(`/importConfiguration/${id}/progress`);
  await until(async () => (await progress())?.running === false);
  return progress();
}

/** Saves the configuration, uploads the file, and gives the outcome. */
export async function importCsv(app: TestApp, configuration, content: string | Uint8Array) {
  await app.admin("/importConfiguration", configuration);
  const response = await upload(app.url, configuration.itemId, content);
  if (!response.ok) throw new Error(await response.text());
  return finished(app, configuration.itemId);
}

async function allProfiles(app: TestApp, sortby = "properties.email") {
  return (await app.admin("/profiles/search", { limit: -1, sortby })).list;
}

export const allProperties = async (app: TestApp) => (await allProfiles(app)).map(({ properties }) => properties);

export function filesHolding(home: string, text: string) {
  const files = [...new Bun.Glob("**").scanSync({ cwd: join(home, "data"), absolute: true, dot: true })];
  return files.filter((file) => readFileSync(file).includes(text));
}

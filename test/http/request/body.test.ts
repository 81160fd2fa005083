import { expect, test } from "bun:test";
import fc from "fast-check";
import { bodyLimits, parseLimitedJson, readJson } from "../../../src/http/request/body.ts";
import { fromJsonText } from "../../../src/model/json.ts";
import { SAVED_FORMS } from "../../support/saved-forms.ts";
import { testSettings } from "../../support/settings.ts";

const limits = bodyLimits(testSettings({ properties: { "contextd.limits.adminBodyBytes": 10 } }).http.limits);
const post = (body: string | Uint8Array, headers = {}) =>
  new Request("http://host/", { method: "POST", body, headers });

test.each(SAVED_FORMS)("a body in %s is read alike", async (_name, save) => {
  expect(await readJson(post(save('{\n"city": "Besançon €"\n}\n')), limits.public)).toEqual({ city: "Besançon €" });
});

test("a declared charset is followed", async () => {
  const request = post(Uint8Array.of(34, 0xa3, 34), { "content-type": "text/plain; charset=ISO-8859-2" });
  expect(await readJson(request, limits.public)).toBe("Ł");
});

test("a blank body is none, and a broken one is refused with its place", async () => {
  expect(await readJson(post(" \r\n"), limits.public)).toBeUndefined();
  await expect(readJson(post('{"a":\n nope}'), limits.public)).rejects.toThrow("invalid JSON at line 2");
});

test("an admin body past its limit gets 413, with the setting's name", async () => {
  const refusal = { status: 413, message: "the body is larger than 10 bytes (contextd.limits.adminBodyBytes)" };
  await expect(readJson(post("12345678901"), limits.admin)).rejects.toMatchObject(refusal);
});

test("__proto__ is only data", async () => {
  const body = await readJson(post('{"__proto__": {"admin": true}}'), limits.public);
  expect([Object.keys(body ?? {}), Object.getPrototypeOf(body)]).toEqual([["__proto__"], Object.prototype]);
});

test("JSON passes at exactly its own depth, whatever its strings hold", () => {
  const depthOf = (value: unknown): number =>
    typeof value === "object" && value ? 1 + Math.max(0, ...Object.values(value).map(depthOf)) : 0;
  const stringUnit = fc.constantFrom("[", "{", "]", '"', "\\");
  const property = fc.property(fc.array(fc.jsonValue({ stringUnit })), (value) => {
    const text = JSON.stringify(value);
    expect(parseLimitedJson(text, depthOf(value))).toEqual(fromJsonText(text));
    expect(() => parseLimitedJson(text, depthOf(value) - 1)).toThrow("contextd.limits.jsonDepth");
  });
  fc.assert(property, { seed: 8 });
});

import { expect, test } from "bun:test";
import fc from "fast-check";
import { createProfileCookie } from "../../../src/http/public/profile-cookie.ts";
import { testSettings } from "../../support/settings.ts";

const cookieWith = (env = {}) => createProfileCookie(testSettings({ env }).cookie);
const showing = (cookie: string) => new Request("http://host/", { headers: { cookie } });

test.each([
  [{}, false, "context-profile-id=p; Path=/; Max-Age=31536000; SameSite=Lax"],
  [{}, true, "context-profile-id=p; Path=/; Max-Age=31536000; SameSite=Lax; Secure"],
  [
    { CONTEXTD_COOKIE_SAME_SITE: "none" },
    false,
    "context-profile-id=p; Path=/; Max-Age=31536000; SameSite=None; Secure",
  ],
  [
    {
      UNOMI_PROFILE_COOKIE_NAME: "id",
      UNOMI_PROFILE_COOKIE_DOMAIN: "apache.org",
      UNOMI_PROFILE_COOKIE_MAXAGEINSECONDS: "-1",
      UNOMI_PROFILE_COOKIE_HTTPONLY: "true",
    },
    false,
    "id=p; Path=/; Domain=apache.org; SameSite=Lax; HttpOnly",
  ],
])("with %j and secure %j", (env, secure, expected) => {
  expect(cookieWith(env).write("p", secure)).toBe(expected);
});

test.each([
  ["theme=dark; context-profile-id=p; lang=fr", "p"],
  ['old-context-profile-id=x;context-profile-id2=y;context-profile-id="p"', "p"],
  ["context-profile-id=; context-profile-id=p", "p"],
  ["context-profile-id=100%", "100%"],
  ["other=context-profile-id=x", undefined],
])("%j names %j", (header, id) => {
  expect(cookieWith().read(showing(header))).toBe(id);
});

test("any id comes back, and adds no attribute or header", () => {
  const { read, write } = cookieWith();
  const unit = fc.oneof(fc.string({ unit: "binary", maxLength: 1 }), fc.constantFrom(";", "\r\n", "%", "41", '"', " "));
  const property = fc.property(fc.string({ unit }), (rest) => {
    const [pair = "", ...attributes] = write(`p${rest}`, false).split(";");
    expect([read(showing(pair)), attributes.length]).toEqual([`p${rest}`, 3]);
  });
  fc.assert(property, { seed: 8 });
});

import { section } from "../setting.ts";
import { integer, matching, oneOf, optional, trueOrFalse } from "../value-types.ts";

export const cookie = section("The profile cookie", (read) => ({
  name: read({
    key: "org.apache.unomi.profile.cookie.name",
    env: "UNOMI_PROFILE_COOKIE_NAME",
    cfg: ["org.apache.unomi.web", "contextserver.profileIdCookieName"],
    default: "context-profile-id",
    type: matching(/^[\w!#$%&'*+.^`|~-]+$/, "a cookie name, with no blanks or separators"),
    about: "The name of the cookie that holds the profile's id.",
  }),
  domain: read({
    key: "org.apache.unomi.profile.cookie.domain",
    env: "UNOMI_PROFILE_COOKIE_DOMAIN",
    cfg: ["org.apache.unomi.web", "contextserver.domain"],
    default: "",
    type: optional(matching(/^[\w.-]+$/, "a domain such as example.org")),
    about: "The domain that shares the cookie. Empty keeps it to the server's own host.",
  }),
  maxAgeSeconds: read({
    key: "org.apache.unomi.profile.cookie.maxAgeInSeconds",
    env: "UNOMI_PROFILE_COOKIE_MAXAGEINSECONDS",
    cfg: ["org.apache.unomi.web", "contextserver.profileIdCookieMaxAgeInSeconds"],
    default: "31536000",
    type: integer(-1),
    about: "How long browsers keep the cookie.",
  }),
  httpOnly: read({
    key: "org.apache.unomi.profile.cookie.httpOnly",
    env: "UNOMI_PROFILE_COOKIE_HTTPONLY",
    cfg: ["org.apache.unomi.web", "contextserver.profileIdCookieHttpOnly"],
    default: "false",
    type: trueOrFalse,
    about: "Hides the cookie from the page's scripts.",
  }),
  sameSite: read({
    key: "contextd.cookie.sameSite",
    default: "Lax",
    type: oneOf("Lax", "Strict", "None"),
    about: "The cookie's SameSite attribute. None, for sites on other domains, also makes it Secure.",
  }),
}));

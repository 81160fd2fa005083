import type { Settings } from "../../config/settings.ts";
import { readCookie } from "../request/cookies.ts";

// `Bun.Cookie` cannot serve: it escapes the `@` in an id, which Unomi's clients read from the cookie as it stands.

export interface ProfileCookie {
  /** The profile id that the visitor shows. It is the visitor's text, and still has to be checked. */
  read(request: Request): string | undefined;
  /** The value of `Set-Cookie`. Pass `call.secure`. */
  write(profileId: string, secure: boolean): string;
  clear(secure: boolean): string;
}

/** What RFC 6265 keeps out of a cookie's value, and the sign that escapes it. */
const NOT_COOKIE_TEXT = /[^!#$&-+\--:<-[\]-~]+/g;

export function createProfileCookie({
  name,
  domain,
  maxAgeSeconds,
  sameSite,
  httpOnly,
}: Settings["cookie"]): ProfileCookie {
  const attributes = (secure: boolean, age = maxAgeSeconds): string =>
    [
      "; Path=/",
      // As in a servlet, a negative age means until the browser closes.
      age >= 0 ? `; Max-Age=${age}` : "",
      domain ? `; Domain=${domain}` : "",
      `; SameSite=${sameSite}`,
      // Browsers drop a SameSite=None cookie that is not Secure.
      secure || sameSite === "None" ? "; Secure" : "",
      httpOnly ? "; HttpOnly" : "",
    ].join("");
  const [overHttp, overHttps] = [attributes(false), attributes(true)];

  return {
    read(request: Request): string | undefined {
      const value = readCookie(request, name);
      return value?.includes("%") ? decode(value) : value;
    },
    write(profileId: string, secure: boolean): string {
      const value = profileId.replace(NOT_COOKIE_TEXT, (text) => encodeURIComponent(text.toWellFormed()));
      return `${name}=${value}${secure ? overHttps : overHttp}`;
    },
    clear: (secure: boolean): string => `${name}=${attributes(secure, 0)}`,
  };
}

function decode(value: string): string {
  try {
    return decodeURIComponent(value);
  } catch {
    return value;
  }
}

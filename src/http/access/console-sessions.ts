import { randomBytes } from "node:crypto";
import type { Clock } from "../../model/time.ts";
import { fingerprint } from "../../security/secrets.ts";
import type { Principal } from "../../security/sign-in.ts";
import { readCookie } from "../request/cookies.ts";

/** Sign-ins of the web console. They are kept in memory, so a restart signs everyone out. */
export interface ConsoleSessions {
  /** Gives the value of `Set-Cookie`. */
  open(request: Request, principal: Principal, secure: boolean): string;
  find(request: Request): Principal | undefined;
  /** Gives the value of `Set-Cookie`. */
  close(request: Request, secure: boolean): string;
}

const LIFE_MS = 12 * 3_600_000;
const MAX_SESSIONS = 1000;

export function createConsoleSessions(clock: Clock): ConsoleSessions {
  const sessions = new Map<string, { principal: Principal; expires: number }>();
  const keyOf = (token = ""): string => fingerprint(token).toString("base64");

  return {
    open(request: Request, principal: Principal, secure: boolean): string {
      sessions.delete(keyOf(sessionToken(request)));
      if (sessions.size >= MAX_SESSIONS) sessions.delete(sessions.keys().next().value ?? "");
      const token = randomBytes(32).toString("base64url");
      sessions.set(keyOf(token), { principal, expires: clock() + LIFE_MS });
      return setCookie(request, token, secure);
    },
    find(request: Request): Principal | undefined {
      const session = sessions.get(keyOf(sessionToken(request)));
      return session && session.expires > clock() ? session.principal : undefined;
    },
    close(request: Request, secure: boolean): string {
      sessions.delete(keyOf(sessionToken(request)));
      return `${setCookie(request, "", secure)}; Max-Age=0`;
    },
  };
}

export function sessionToken(request: Request): string | undefined {
  return readCookie(request, cookieName(request));
}

/** Browsers share cookies among the ports of a host, so two servers on one machine need two names. */
function cookieName({ headers }: Request): string {
  const port = /:(\d+)$/.exec(headers.get("host") ?? "")?.[1];
  return port ? `contextd-session-${port}` : "contextd-session";
}

function setCookie(request: Request, token: string, secure: boolean): string {
  return `${cookieName(request)}=${token}; Path=/cxs; HttpOnly; SameSite=Strict${secure ? "; Secure" : ""}`;
}

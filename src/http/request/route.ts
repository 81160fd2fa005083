import type { Access } from "../../model/access.ts";
import { grants, roleFor } from "../../model/access.ts";
import type { PeerStatus, SigningKey } from "../../security/peers.ts";
import { HttpError } from "./errors.ts";

/** What access control knows of a request that it let through. */
export interface CallInfo {
  /** The request's path, without query, decoded once and in its one canonical spelling. */
  readonly path: string;
  /** The raw query, without the `?`. */
  readonly query: string;
  /** The visitor came by HTTPS, here or at a trusted proxy. */
  readonly secure: boolean;
  /** Who is signed in, on admin routes. */
  readonly user: string | undefined;
  readonly access: Access | undefined;
  /** The peer whose key and address the caller showed. */
  readonly peer: string | undefined;
  /** For geolocation. `remoteAddr` is the request's parameter of that name, believed only from trusted callers. */
  visitorAddress(remoteAddr?: string): string;
  /** For a route that takes a peer's key from elsewhere than `X-Unomi-Peer`. It replaces that one. */
  showKey(key: string): PeerStatus;
  signingKeys(): SigningKey[];
  /** Whether this caller may send events of a type. A refusal is logged and counted. */
  maySend(eventType: string): boolean;
  /** Tells the caller, in the header `X-Contextd-Warning`, of something that was passed over. */
  warn(text: string): void;
  /** The admin router calls this once it has found the route, before it runs it. Throws if the call is refused. */
  applyPolicy(policy: AdminPolicy): void;
}

export type Handler = (request: Request, call: CallInfo) => Response | Promise<Response>;

/** What an admin route declares about itself. One that declares nothing counts as changing, and is for administrators. */
export interface AdminPolicy {
  /** A call that may change something is refused when another site's page could have caused it. */
  readonly changes: boolean;
  readonly audited: boolean;
  /** The least that a caller needs. */
  readonly access: Access;
}

export const CHANGING: AdminPolicy = { changes: true, audited: true, access: "admin" };

/** A route that needs no credentials. Whatever is not declared as one needs a signed-in user. */
export interface PublicRoute {
  /** One that ends in `/*` stands for all below it. */
  readonly paths: readonly string[];
  /** Whose pages may read the answer: those of allowed origins by CORS, or as a script element too, or only our own. */
  readonly readers: "cors" | "script" | "same-origin";
  /** For a route that takes a peer's key from another header than `X-Unomi-Peer`. The rate limit spares that peer too. */
  readonly keyIn?: (request: Request) => string | undefined;
  /** Never gets OPTIONS. Each answer must be a new `Response`. */
  readonly handle: Handler;
}

export function demandAccess({ access }: Pick<CallInfo, "access">, needed: Access, what = "This"): void {
  if (!grants(access, needed)) throw new HttpError(403, `${what} needs the role ${roleFor(needed)}.`);
}

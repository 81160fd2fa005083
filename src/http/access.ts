/** What the gate learned about a request that it let through. */
export interface Access {
  /** The request's path, without query, decoded once and in its one canonical spelling. */
  readonly path: string;
  /** The raw query, without the `?`. */
  readonly query: string;
  /** The visitor came by HTTPS, here or at a trusted proxy. */
  readonly secure: boolean;
  /** The signed-in administrator, on admin routes. */
  readonly user: string | undefined;
  /** The provider whose key and address the caller showed. */
  readonly peer: string | undefined;
  /** For geolocation. `remoteAddr` is the request's parameter of that name, believed only from trusted callers. */
  visitorAddress(remoteAddr?: string): string;
  /** Whether this caller may send events of a type. A refusal is logged and counted. */
  maySend(eventType: string): boolean;
}

export type Handler = (request: Request, access: Access) => Response | Promise<Response>;

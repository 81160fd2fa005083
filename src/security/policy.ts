import type { Settings } from "../config/settings.ts";
import { type AddressTest, addressSetting } from "./address-ranges.ts";
import { loadPeers, type Peers } from "./peers.ts";
import { loadUsers, type Users } from "./users.ts";

/** Who is trusted with what. A reload replaces it whole. */
export interface SecurityPolicy {
  readonly users: Users;
  readonly peers: Peers;
  readonly allowFactorySecrets: boolean;
  /** Undefined when there is none, which spares a look at the socket. */
  readonly isTrustedProxy: AddressTest | undefined;
  /** Undefined when admin calls may come from anywhere. */
  readonly isAdminAddress: AddressTest | undefined;
  readonly adminHttpsOnly: boolean;
  /** For one visitor address. 0 stands for any number. */
  readonly requestsPerSecond: number;
  /** Undefined when pages of any origin may read the public routes. */
  readonly isAllowedOrigin: ((origin: string) => boolean) | undefined;
}

/** Throws `OperatorError`, and has no other effect. */
export function loadSecurityPolicy(settings: Settings): SecurityPolicy {
  const { http, raw } = settings;
  const ranges = (key: string, patterns: string[]): AddressTest | undefined =>
    patterns.length > 0 ? addressSetting(key, patterns, raw) : undefined;
  return {
    users: loadUsers(settings),
    peers: loadPeers(settings),
    allowFactorySecrets: settings.security.allowFactorySecrets,
    isTrustedProxy: ranges("contextd.http.trustedProxies", http.trustedProxies),
    isAdminAddress: ranges("contextd.http.adminAddresses", http.adminAddresses),
    adminHttpsOnly: http.adminHttpsOnly,
    requestsPerSecond: http.limits.requestsPerSecond,
    isAllowedOrigin: originTest(http.allowedOrigins),
  };
}

function originTest(written: readonly string[]): SecurityPolicy["isAllowedOrigin"] {
  if (written.length === 0 || written.includes("*")) return undefined;
  // Browsers write an origin in lower case, with no slash and no default port.
  const allowed = written.map((origin) =>
    origin
      .toLowerCase()
      .replace(/\/$/, "")
      .replace(/^(https:.*):443$|^(http:.*):80$/, "$1$2"),
  );
  const families = allowed.filter((origin) => origin.includes("*")).map((origin) => origin.split("*"));
  return (origin: string): boolean =>
    allowed.includes(origin) ||
    families.some(([scheme = "", domain = ""]) => origin.startsWith(scheme) && origin.endsWith(domain));
}

import type { Settings } from "../config/settings.ts";
import { type AddressTest, addressSetting } from "./address-ranges.ts";
import { loadPeers, type Peers } from "./peers.ts";
import { loadUsers, type Users } from "./users.ts";

/** Who is trusted with what. A reload replaces it whole. */
export interface Policy {
  readonly users: Users;
  readonly peers: Peers;
  readonly allowFactorySecrets: boolean;
  /** Undefined when there is none, which spares a look at the socket. */
  readonly isTrustedProxy: AddressTest | undefined;
  /** Undefined when admin calls may come from anywhere. */
  readonly isAdminAddress: AddressTest | undefined;
  readonly adminHttpsOnly: boolean;
  allowsOrigin(origin: string): boolean;
}

/** Throws `OperatorError`, and has no other effect. */
export function loadPolicy(settings: Settings): Policy {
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
    allowsOrigin: originTest(http.allowedOrigins),
  };
}

function originTest(written: readonly string[]): (origin: string) => boolean {
  if (written.length === 0 || written.includes("*")) return (): boolean => true;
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

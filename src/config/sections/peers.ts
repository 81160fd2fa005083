import { type Lookup, section } from "../setting.ts";
import { list, splitList, text } from "../value-types.ts";

/** A server that may send secured events. `prefix` plus a field's name is that field's key, for `blame`. */
export interface Peer {
  name: string;
  prefix: string;
  key: string;
  ipAddresses: string[];
  allowedEvents: string[];
}

export const PEER_KEY = /^org\.apache\.unomi\.thirdparty\.(.+)\.(key|ipAddresses|allowedEvents)$/;

export const peers = section("Secured events", (read, lookup): Peer[] => {
  read({
    key: "org.apache.unomi.thirdparty.provider1.key",
    env: "UNOMI_THIRDPARTY_PROVIDER1_KEY",
    cfg: ["org.apache.unomi.thirdparty", "thirdparty.provider1.key"],
    default: "670c26d1cc413346c3b2fd9ce65dab41",
    secret: true,
    type: text,
    about: "What this peer sends in X-Unomi-Peer. Add peers by repeating these keys under other names.",
  });
  read({
    key: "org.apache.unomi.thirdparty.provider1.ipAddresses",
    env: "UNOMI_THIRDPARTY_PROVIDER1_IPADDRESSES",
    cfg: ["org.apache.unomi.thirdparty", "thirdparty.provider1.ipAddresses"],
    default: "127.0.0.1,::1",
    type: list,
    about: "The addresses, ranges and subnets that this peer may call from.",
  });
  read({
    key: "org.apache.unomi.thirdparty.provider1.allowedEvents",
    env: "UNOMI_THIRDPARTY_PROVIDER1_ALLOWEDEVENTS",
    cfg: ["org.apache.unomi.thirdparty", "thirdparty.provider1.allowedEvents"],
    default: "login,updateProperties",
    type: list,
    about: "The event types that this peer may send. A type that any peer lists is secured.",
  });
  const names = new Set(lookup.keys().flatMap((key) => PEER_KEY.exec(key)?.[1] ?? []));
  return [...names].map((name) => readPeer(name, lookup));
});

function readPeer(name: string, lookup: Lookup): Peer {
  const prefix = `org.apache.unomi.thirdparty.${name}.`;
  const key = lookup.get(`${prefix}key`)?.trim();
  if (!key) {
    const written = lookup.keys().find((other) => other.startsWith(prefix)) ?? prefix;
    throw lookup.blame(written, `the peer "${name}" has no key`);
  }
  const listed = (field: string): string[] => splitList(lookup.get(prefix + field) ?? "");
  return { name, prefix, key, ipAddresses: listed("ipAddresses"), allowedEvents: listed("allowedEvents") };
}

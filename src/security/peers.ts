import { timingSafeEqual } from "node:crypto";
import type { Settings } from "../config/settings.ts";
import { eventTypeTest, SERVER_EVENT_TYPES } from "../model/event-types.ts";
import { addressSetting } from "./address-ranges.ts";
import type { Caller } from "./caller.ts";
import { FACTORY_PEER_KEY, factoryKeyRefusal } from "./factory-secrets.ts";
import { fingerprint } from "./secrets.ts";

type DropReason = "no-key" | "unknown-key" | "address-not-allowed" | "factory-key" | "type-not-allowed";

/** What a caller's key and address are worth. */
export interface PeerStatus {
  /** The peer's name, when both are right. */
  readonly peer?: string;
  allows(eventType: string): boolean;
  /** Why a secured event of any other type is dropped. */
  readonly reason: DropReason;
  readonly advice?: string;
}

export interface Peers {
  isSecured(eventType: string): boolean;
  identify(key: string, caller: Caller): PeerStatus;
}

export const NO_KEY: PeerStatus = { allows: () => false, reason: "no-key" };

/** The server's own events, and the one that writes to profiles, are secured even when no peer lists them. */
export function securedTypeTest(peers: Settings["peers"]): (eventType: string) => boolean {
  return eventTypeTest([...SERVER_EVENT_TYPES, "updateProperties", ...peers.flatMap((peer) => peer.allowedEvents)]);
}

export function loadPeers({ peers, security, raw }: Pick<Settings, "peers" | "security" | "raw">): Peers {
  const known = peers.map(({ name, prefix, key, ipAddresses, allowedEvents }) => ({
    name,
    allows: eventTypeTest(allowedEvents),
    print: fingerprint(key),
    admits: addressSetting(`${prefix}ipAddresses`, ipAddresses, raw),
  }));

  return {
    isSecured: securedTypeTest(peers),

    identify(key: string, caller: Caller): PeerStatus {
      const print = fingerprint(key);
      // Peers may share a key, and then the address tells them apart.
      const holders = known.filter((peer) => timingSafeEqual(peer.print, print));
      if (!holders[0]) return { ...NO_KEY, reason: "unknown-key" };
      if (key === FACTORY_PEER_KEY && !caller.direct && !security.allowFactorySecrets) {
        return { ...NO_KEY, reason: "factory-key", advice: factoryKeyRefusal(holders[0].name) };
      }
      const admitted = holders.filter((peer) => peer.admits(caller.address));
      if (!admitted[0]) return { ...NO_KEY, reason: "address-not-allowed" };
      const allows = (eventType: string): boolean => admitted.some((peer) => peer.allows(eventType));
      return { peer: admitted[0].name, allows, reason: "type-not-allowed" };
    },
  };
}

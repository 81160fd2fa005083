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

export interface SigningKey {
  key: string;
  /** Why this caller may not use a token that it signed. */
  refusal: string | undefined;
}

export interface Peers {
  isSecured(eventType: string): boolean;
  identify(key: string, caller: Caller): PeerStatus;
  /** The keys of the peers that may send `login`. A visitor brings the token, so their addresses do not matter. */
  signingKeys(caller: Caller): SigningKey[];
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
    key,
    print: fingerprint(key),
    admits: addressSetting(`${prefix}ipAddresses`, ipAddresses, raw),
  }));

  const factoryRefusal = (name: string, key: string, caller: Caller): string | undefined =>
    key === FACTORY_PEER_KEY && !caller.direct && !security.allowFactorySecrets ? factoryKeyRefusal(name) : undefined;

  return {
    isSecured: securedTypeTest(peers),
    signingKeys: (caller) =>
      known
        .filter(({ key, allows }) => key && allows("login"))
        .map(({ name, key }) => ({ key, refusal: factoryRefusal(name, key, caller) })),

    identify(key: string, caller: Caller): PeerStatus {
      const print = fingerprint(key);
      // Peers may share a key, and then the address tells them apart.
      const holders = known.filter((peer) => timingSafeEqual(peer.print, print));
      if (!holders[0]) return { ...NO_KEY, reason: "unknown-key" };
      const advice = factoryRefusal(holders[0].name, key, caller);
      if (advice) return { ...NO_KEY, reason: "factory-key", advice };
      const admitted = holders.filter((peer) => peer.admits(caller.address));
      if (!admitted[0]) return { ...NO_KEY, reason: "address-not-allowed" };
      const allows = (eventType: string): boolean => admitted.some((peer) => peer.allows(eventType));
      return { peer: admitted[0].name, allows, reason: "type-not-allowed" };
    },
  };
}

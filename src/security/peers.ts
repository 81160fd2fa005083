import { timingSafeEqual } from "node:crypto";
import type { Settings } from "../config/settings.ts";
import { addressSetting } from "./address-ranges.ts";
import type { Caller } from "./caller.ts";
import { FACTORY_PEER_KEY, factoryKeyRefusal } from "./factory-secrets.ts";
import { fingerprint } from "./secrets.ts";

export type DropReason = "no-key" | "unknown-key" | "address-not-allowed" | "factory-key" | "type-not-allowed";

/** What a caller's key and address are worth. */
export interface Standing {
  /** The provider's name, when both are right. */
  readonly peer?: string;
  readonly allowedEvents: readonly string[];
  /** Why a secured event of any other type is dropped. */
  readonly reason: DropReason;
  readonly advice?: string;
}

export interface Peers {
  isSecured(eventType: string): boolean;
  identify(key: string, caller: Caller): Standing;
}

export const NO_KEY: Standing = { allowedEvents: [], reason: "no-key" };

/** The server's own events, and the one that writes to profiles, are secured even when no provider lists them. */
const ALWAYS_SECURED = ["sessionCreated", "sessionReassigned", "profileUpdated", "ruleFired", "updateProperties"];

export function loadPeers({ peers, security, raw }: Pick<Settings, "peers" | "security" | "raw">): Peers {
  const providers = peers.map(({ name, prefix, key, ipAddresses, allowedEvents }) => ({
    name,
    allowedEvents,
    print: fingerprint(key),
    admits: addressSetting(`${prefix}ipAddresses`, ipAddresses, raw),
  }));
  const secured = new Set([...ALWAYS_SECURED, ...peers.flatMap(({ allowedEvents }) => allowedEvents)]);

  return {
    isSecured: (eventType: string): boolean => secured.has(eventType),

    identify(key: string, caller: Caller): Standing {
      const print = fingerprint(key);
      // Providers may share a key, and then the address tells them apart.
      const holders = providers.filter((provider) => timingSafeEqual(provider.print, print));
      if (!holders[0]) return { allowedEvents: [], reason: "unknown-key" };
      if (key === FACTORY_PEER_KEY && !caller.direct && !security.allowFactorySecrets) {
        return { allowedEvents: [], reason: "factory-key", advice: factoryKeyRefusal(holders[0].name) };
      }
      const admitted = holders.filter((provider) => provider.admits(caller.address));
      if (!admitted[0]) return { allowedEvents: [], reason: "address-not-allowed" };
      const allowedEvents = admitted.flatMap((provider) => provider.allowedEvents);
      return { peer: admitted[0].name, allowedEvents, reason: "type-not-allowed" };
    },
  };
}

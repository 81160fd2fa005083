import { canonicalAddress, isLoopback } from "./address.ts";
import type { AddressTest } from "./address-ranges.ts";

/** Who is at the other end, whatever the protocol. */
export interface Caller {
  /** What address lists check: the socket's address, or the one that a trusted proxy reports. */
  readonly address: string;
  /** What the throttle counts by. It also follows what a proxy on loopback reports. */
  readonly visitor: string;
  /** On this machine and not through a proxy, so that factory secrets work. */
  readonly direct: boolean;
}

/** Stands for an address that cannot be read. It is on no usual list, and is not loopback. */
export const UNKNOWN_ADDRESS = "0.0.0.0";

/** The caller on a protocol that has no proxies, such as SSH. */
export function socketCaller(socketAddress: string): Caller {
  const address = canonicalAddress(socketAddress) ?? UNKNOWN_ADDRESS;
  return { address, visitor: address, direct: isLoopback(address) };
}

/**
 * Reads a forwarded list from the right, for as long as the hop that reported the next is believed. Whatever stands
 * further left was written by the client.
 */
export function followForwarded(socket: string, forwardedFor: string | null, believed: AddressTest): string {
  let address = socket;
  const hops = forwardedFor?.trim() ? forwardedFor.split(",") : [];
  for (const hop of hops.reverse()) {
    if (!believed(address)) break;
    address = canonicalAddress(hop) ?? UNKNOWN_ADDRESS;
  }
  return address;
}

import { Address6 } from "ip-address";

const OCTET = "(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
const IPV4 = new RegExp(`^(?:::ffff:)?((?:${OCTET}\\.){3}${OCTET})(?::\\d{1,5})?$`, "i");
const BRACKETED = /^\[([^\]]+)\](?::\d{1,5})?$/;
const MAX_LENGTH = 100;

/**
 * The one spelling of an address as a socket or a proxy gives it: no port, brackets or zone, IPv6 compressed, and
 * IPv4-mapped as IPv4. Undefined for text that is no address. The other functions here take this spelling.
 */
export function canonicalAddress(text: string): string | undefined {
  const trimmed = text.trim();
  const dotted = IPV4.exec(trimmed)?.[1];
  if (dotted) return dotted;
  if (trimmed === "::1") return trimmed;
  const bare = BRACKETED.exec(trimmed)?.[1] ?? trimmed;
  if (bare.length > MAX_LENGTH || !bare.includes(":") || bare.includes("/") || !Address6.isValid(bare))
    return undefined;
  const address = new Address6(bare);
  return address.isMapped4() ? address.to4().correctForm() : address.correctForm();
}

export function isLoopback(address: string): boolean {
  return address.startsWith("127.") || address === "::1";
}

/** Four bytes, or eight groups of 16 bits. */
export function segmentsOf(address: string): number[] {
  if (!address.includes(":")) return address.split(".").map(Number);
  return new Address6(address).parsedAddress.map((group) => Number.parseInt(group, 16));
}

/** What one subscriber controls: an IPv4 address, or an IPv6 /64. */
export function subscriberOf(address: string): string {
  return address.includes(":") ? segmentsOf(address).slice(0, 4).join(":") : address;
}

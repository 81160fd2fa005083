import { Address4, Address6 } from "ip-address";
import type { Lookup } from "../config/setting.ts";
import { InvalidInput } from "../model/errors.ts";
import { segmentsOf } from "./address.ts";

/** Takes an address in its canonical spelling. */
export type AddressTest = (address: string) => boolean;

type Span = readonly [low: number, high: number];

const ANY_BYTE: Span = [0, 255];
const MAPPED_PREFIX = [0, 0, 0, 0, 0, 0xffff];
const FORMS = "an address, a range (10.0.0.1-99), a subnet (10.0.0.0/8) or wildcards (10.0.*.*)";

/**
 * Reads patterns as Java's IPAddress library does, since Unomi's settings are written for it. Each becomes one span
 * of values for each segment of an address. Throws `InvalidInput` for the first that is no pattern.
 */
export function parseAddressRanges(patterns: readonly string[]): AddressTest {
  const ranges = patterns.map((pattern) => {
    const spans = parsePattern(pattern.trim().toLowerCase());
    if (!spans) throw new InvalidInput(`${JSON.stringify(pattern.trim())} is not ${FORMS}`);
    return spans;
  });
  if (ranges.length === 0) return (): boolean => false;
  return (address: string): boolean => {
    const segments = segmentsOf(address);
    return ranges.some((spans) => contains(spans, segments));
  };
}

/** As `parseAddressRanges`, but a bad pattern is an `OperatorError` with the setting's file and line. */
export function addressSetting(key: string, patterns: readonly string[], lookup: Pick<Lookup, "blame">): AddressTest {
  try {
    return parseAddressRanges(patterns);
  } catch (error) {
    throw error instanceof InvalidInput ? lookup.blame(key, error.reason) : error;
  }
}

function contains(spans: readonly Span[], segments: readonly number[]): boolean {
  const mapsIpv4 = spans.length === 8 && MAPPED_PREFIX.every((value, at) => spans[at]?.every((end) => end === value));
  const [a = 0, b = 0, c = 0, d = 0] = segments;
  const values = mapsIpv4 && segments.length === 4 ? [...MAPPED_PREFIX, a * 256 + b, c * 256 + d] : segments;
  return values.length === spans.length && values.every((value, at) => within(spans[at], value));
}

function within(span: Span | undefined, value: number): boolean {
  return span !== undefined && span[0] <= value && value <= span[1];
}

function parsePattern(pattern: string): Span[] | undefined {
  const [body = "", suffix, ...rest] = pattern.replace(/^::ffff:(?=[^/]*\.[^/]*$)/, "").split("/");
  const spans = body.includes(":") ? parseIpv6(body) : parseIpv4(body);
  if (!spans || rest.length > 0) return undefined;
  if (suffix === undefined) return spans;
  const width = spans.length === 4 ? 8 : 16;
  const prefix = /^\d{1,3}$/.test(suffix) ? Number(suffix) : maskLength(suffix, width === 8 ? Address4 : Address6);
  if (prefix === undefined || prefix > width * spans.length) return undefined;

  const hostBits = (at: number): number => 2 ** Math.min(width, Math.max(0, (at + 1) * width - prefix)) - 1;
  // With host bits set, as in 192.168.1.5/24, the pattern names one host and not its subnet.
  if (spans.some(([low], at) => (low & hostBits(at)) !== 0)) return spans;
  return spans.map(([low, high], at): Span => [low, high | hostBits(at)]);
}

function maskLength(mask: string, family: typeof Address4 | typeof Address6): number | undefined {
  return family.isValid(mask) ? /^(1*)0*$/.exec(new family(mask).binaryZeroPad())?.[1]?.length : undefined;
}

function parseIpv4(body: string): Span[] | undefined {
  const parts = body.split(".");
  const last = parts.at(-1) ?? "";
  if (parts.length > 4 || body === "*") return undefined;
  const leading = parts.slice(0, -1).map(byteSpan);
  const spans = [...leading, ...(parts.length === 4 ? [byteSpan(last)] : lastBytes(last, 4 - leading.length))];
  return spans.every((span) => span !== undefined) ? spans : undefined;
}

/** The last part of a short form, as in `10.*` or `127.1`, stands for all the bytes that remain. */
function lastBytes(part: string, count: number): (Span | undefined)[] {
  if (part === "*") return Array.from({ length: count }, () => ANY_BYTE);
  const value = ipv4Number(part);
  if (!(value < 256 ** count)) return [undefined];
  return Address4.fromInteger(value)
    .toArray()
    .slice(-count)
    .map((byte): Span => [byte, byte]);
}

function byteSpan(part: string): Span | undefined {
  return parseSpan(part, 255, "9", ipv4Number);
}

/** Decimal, `0x` hexadecimal or, after one zero, octal. Zero padding, as in `001`, is refused as ambiguous. */
function ipv4Number(text: string): number {
  if (/^0[1-7][0-7]+$/.test(text)) return Number.parseInt(text, 8);
  return /^(0|[1-9]\d*|0x[\da-f]+)$/.test(text) ? Number(text) : Number.NaN;
}

function ipv6Number(text: string): number {
  return /^[\da-f]{1,4}$/.test(text) ? Number.parseInt(text, 16) : Number.NaN;
}

function parseIpv6(body: string): Span[] | undefined {
  const parts = body.split(":");
  if (parts.at(-1) === "*" && !body.includes("::")) while (parts.length < 8) parts.push("*");
  // The library knows `::` and dotted endings, so it reads the lowest and the highest address of the pattern.
  const [low, high] = [0, 1].map((end) => {
    const groups = parts.map((part) =>
      part === "" || part.includes(".") ? part : (parseSpan(part, 0xffff, "f", ipv6Number)?.[end]?.toString(16) ?? "?"),
    );
    return Address6.isValid(groups.join(":")) ? segmentsOf(groups.join(":")) : undefined;
  });
  return low && high && low.map((value, at): Span => [value, high[at] ?? value]);
}

/** `7`, `*`, `5-9`, `5-`, `-9`, or `1_`, where each `_` is any digit. */
function parseSpan(part: string, max: number, topDigit: string, read: (text: string) => number): Span | undefined {
  if (part === "*") return [0, max];
  const [from = "", to = from, ...rest] = part.split("-");
  if (rest.length > 0 || from + to === "") return undefined;
  const anyDigits = /^[\da-f]*_+$/.test(part);
  const low = anyDigits ? read(part.replaceAll("_", "0").replace(/^0+$/, "0")) : read(from || "0");
  const high = anyDigits ? Math.min(max, read(part.replaceAll("_", topDigit))) : to ? read(to) : max;
  return low <= high && high <= max ? [low, high] : undefined;
}

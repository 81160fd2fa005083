import Bowser from "bowser";
import { isbot } from "isbot";
import { LRUCache } from "lru-cache";

const UNKNOWN = "Unknown";
/** Bowser's patterns backtrack, and no real browser says more than this. */
const LONGEST_HEADER = 400;

// Rules written for Unomi compare with the names that its parser gives.
const BROWSER_NAMES = new Map([
  ["Microsoft Edge", "Edge"],
  ["Samsung Internet for Android", "SamsungBrowser"],
]);
const SYSTEM_NAMES = new Map([
  ["Windows", "Windows NT"],
  ["macOS", "Mac OS X"],
]);
const DEVICES = new Map([
  ["desktop", { category: "Desktop", family: "Desktop" }],
  ["mobile", { category: "Phone", family: "Mobile" }],
  ["tablet", { category: "Tablet", family: "Mobile" }],
  ["tv", { category: "TV", family: "Embedded" }],
  ["bot", { category: "Robot", family: "Cloud" }],
]);

const described = new LRUCache<string, Record<string, string>>({ max: 2000, memoMethod: describe });

/** The session properties that a `User-Agent` header gives. */
export function describeUserAgent(header: string | undefined): Readonly<Record<string, string>> {
  return described.memo(header?.slice(0, LONGEST_HEADER) || UNKNOWN);
}

export function isRobot(header: string | undefined): boolean {
  return describeUserAgent(header).deviceCategory === "Robot";
}

const HTTP_LIBRARY =
  /^(node|undici|bun|deno|axios|got|curl|wget|python|go-http|java|okhttp|apache-http|guzzle|ruby|faraday|dart)/i;

/** A robot that browses for itself. A site's own server, which asks on behalf of people, is none. */
export function isCrawler(header: string | undefined): boolean {
  return isRobot(header) && !HTTP_LIBRARY.test(header ?? "");
}

function describe(header: string): Record<string, string> {
  const { browser, os, platform } = Bowser.parse(header);
  const name = BROWSER_NAMES.get(browser.name ?? "") ?? (browser.name || UNKNOWN);
  const version = browser.version || "??";
  const device = DEVICES.get(header !== UNKNOWN && isbot(header) ? "bot" : (platform.type ?? ""));
  const model = [platform.vendor, platform.model].filter(Boolean).join(" ");
  return {
    operatingSystemFamily: device?.family ?? UNKNOWN,
    operatingSystemName: SYSTEM_NAMES.get(os.name ?? "") ?? (os.name || UNKNOWN),
    userAgentName: name,
    userAgentVersion: version,
    userAgentNameAndVersion: `${name}@@${version}`,
    deviceCategory: device?.category ?? UNKNOWN,
    deviceName: model || (device?.category ?? UNKNOWN),
    deviceBrand: platform.vendor ?? UNKNOWN,
  };
}

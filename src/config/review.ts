import { distance } from "fastest-levenshtein";
import { nearest } from "../model/nearest.ts";
import { FOREIGN_KEY } from "./ignored-keys.ts";
import {
  CFG_FILES,
  EFFECTIVE_KEYS,
  KEY_OF_VARIABLE,
  KNOWN_KEYS,
  keyBehind,
  keyFedBy,
  THIRD_PARTY_CFG,
} from "./known-keys.ts";
import { isOurs, type Layers } from "./layers.ts";
import type { ResolvedValue } from "./resolve.ts";
import { PEER_KEY } from "./sections/peers.ts";
import { warningAbout } from "./value-warnings.ts";

/** A key that was set, or a whole file, that nothing here reads. */
interface Ignored {
  key: string;
  source: string;
}

export interface Review {
  /** Likely mistakes, one line each. They stop nothing. */
  warnings: string[];
  noEffect: Ignored[];
}

type Entries = ReadonlyMap<string, ResolvedValue>;

/** A line that nothing reads, and the name that its writer probably meant. */
interface Unread extends Ignored {
  meant?: string | undefined;
}

/** Finds what the operator wrote that does nothing, and tells slips of the pen from Unomi's own machinery. */
export function review(layers: Layers, entries: Entries): Review {
  const unread = [...unreadProperties(layers, entries), ...unreadCfgLines(layers)];
  const slips = unread.flatMap(({ key, source, meant }) =>
    meant ? `${source}: unknown setting ${JSON.stringify(key)}; the nearest is "${meant}"` : [],
  );
  const lines = unread.flatMap(({ key, source, meant }) => (meant ? [] : { key, source }));
  return {
    warnings: [...layers.warnings, ...slips, ...unusedVariables(layers, entries), ...doubtfulValues(entries)],
    noEffect: [...lines, ...layers.unread.map((name) => ({ key: name, source: `etc/${name}` }))],
  };
}

function* unreadProperties(layers: Layers, entries: Entries): Generator<Unread> {
  const written = [layers.base, layers.overrides, ...layers.cfg.values()].flatMap((layer) => [...layer.values()]);
  const isPlaceholder = (key: string): boolean =>
    written.some(({ text }) => text.includes(`\${${key}}`) || text.includes(`\${${key}:`));
  for (const { key, source, overridden } of entries.values()) {
    if (hasEffect(key) || key === "karaf.base") continue;
    const isOwn = layers.overrides.has(key);
    if (KNOWN_KEYS.has(key)) {
      if (overridden || layers.base.has(key)) yield { key, source };
    } else if (FOREIGN_KEY.test(key)) {
      yield { key, source, meant: isOwn ? closeTo(key, EFFECTIVE_KEYS) : undefined };
    } else if (!isPlaceholder(key)) {
      yield { key, source, meant: meantProperty(key, isOwn) };
    }
  }
}

/** The default file of another Unomi version holds keys that we do not know. The operator's own file should not. */
function meantProperty(key: string, isOwn: boolean): string | undefined {
  const peer = /^org\.apache\.unomi\.thirdparty\..+\./.exec(key)?.[0];
  if (peer) return nearest(key, peerKeys(peer));
  const claimsToBeOurs = key.startsWith("contextd.") || (isOwn && key.startsWith("org.apache.unomi."));
  return keyBehind(key) ?? (claimsToBeOurs ? nearest : closeTo)(key, KNOWN_KEYS.keys());
}

function* unreadCfgLines(layers: Layers): Generator<Unread> {
  for (const [file, lines] of layers.cfg) {
    const names = [...(CFG_FILES.get(file)?.keys() ?? [])];
    for (const { key, source, text } of lines.values()) {
      // A line that passes a property on is reported under that property's name, if at all.
      if (keyFedBy(file, key) || text.startsWith("${org.apache.unomi.")) continue;
      const candidates = file === THIRD_PARTY_CFG ? peerKeys(key.replace(/[^.]*$/, "")) : names;
      const meant = names.find((name) => keyFedBy(file, name) === key) ?? closeTo(key, candidates);
      yield { key, source, meant: meant === key ? undefined : meant };
    }
  }
}

function* unusedVariables(layers: Layers, entries: Entries): Generator<string> {
  const isUsed = (variable: string): boolean => entries.values().some(({ uses }) => uses.has(`env:${variable}`));
  for (const { key, text, source } of layers.variables.values()) {
    if (!isOurs(key) || text === "" || key === "CONTEXTD_HOME") continue;
    const owner = entries.get(KEY_OF_VARIABLE.get(key) ?? "");
    if (isUsed(key)) continue;
    const meant = owner ? undefined : closeTo(key, KEY_OF_VARIABLE.keys());
    if (meant) yield `${source} is not a setting; the nearest is ${meant}`;
    if (owner && hasEffect(owner.key)) yield `${source} is not used, because ${owner.source} sets ${owner.key}`;
  }
}

function* doubtfulValues(entries: Entries): Generator<string> {
  for (const { key, value, source, overridden } of entries.values()) {
    const warning = overridden && hasEffect(key) && warningAbout(value);
    if (warning) yield `${source}: check ${key}: ${warning}`;
  }
}

function hasEffect(key: string): boolean {
  return EFFECTIVE_KEYS.has(key) || PEER_KEY.test(key);
}

function peerKeys(prefix: string): string[] {
  return ["key", "ipAddresses", "allowedEvents"].map((field) => prefix + field);
}

function closeTo(name: string, candidates: Iterable<string>): string | undefined {
  const spellings = new Map([...candidates].map((candidate) => [candidate.toLowerCase(), candidate]));
  const best = nearest(name.toLowerCase(), spellings.keys());
  const isClose = best !== undefined && distance(name.toLowerCase(), best) <= Math.min(3, name.length / 4);
  return isClose ? spellings.get(best) : undefined;
}

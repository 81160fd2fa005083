import { distance } from "fastest-levenshtein";
import { nearest } from "../model/nearest.ts";
import { doubtAbout } from "./doubts.ts";
import { FOREIGN_KEY } from "./inert.ts";
import { isOurs, type Layers } from "./layers.ts";
import type { Assignment } from "./properties.ts";
import { type Entry, keyFedBy, THIRD_PARTY_CFG } from "./resolve.ts";
import { PROVIDER_KEY } from "./sections/peers.ts";
import { type Key, variableOf } from "./setting.ts";

/** A key that was set, or a whole file, that nothing here reads. */
export interface Ignored {
  key: string;
  source: string;
}

export interface Review {
  /** Likely mistakes, one line each. They stop nothing. */
  warnings: string[];
  noEffect: Ignored[];
}

interface Subject {
  layers: Layers;
  entries: ReadonlyMap<string, Entry>;
  known: ReadonlyMap<string, Key>;
  /** The keys that a section reads. */
  effective: ReadonlySet<string>;
}

/** Finds what the operator wrote that does nothing, and tells slips of the pen from Unomi's own machinery. */
export function review(subject: Subject): Review {
  const parts = [reviewProperties(subject), reviewCfgFiles(subject), reviewVariables(subject), reviewValues(subject)];
  const files = subject.layers.unread.map((name) => ({ key: name, source: `etc/${name}` }));
  return {
    warnings: [...subject.layers.warnings, ...parts.flatMap(({ warnings }) => warnings)],
    noEffect: [...parts.flatMap(({ noEffect }) => noEffect), ...files],
  };
}

function reviewProperties({ layers, entries, known, effective }: Subject): Review {
  const found: Review = { warnings: [], noEffect: [] };
  const written = [layers.base, layers.overrides, ...layers.cfg.values()].flatMap((layer) => [...layer.values()]);
  const isPlaceholder = (key: string): boolean =>
    written.some(({ text }) => text.includes(`\${${key}}`) || text.includes(`\${${key}:`));
  for (const { key, source, overridden } of entries.values()) {
    if (effective.has(key) || PROVIDER_KEY.test(key) || key === "karaf.base") continue;
    if (known.has(key)) {
      if (overridden || layers.base.has(key)) found.noEffect.push({ key, source });
      continue;
    }
    const meant = meantProperty(key, known, layers.overrides.has(key));
    if (!FOREIGN_KEY.test(key) && isPlaceholder(key)) continue;
    if (meant) found.warnings.push(misspelt({ key, source }, meant));
    else found.noEffect.push({ key, source });
  }
  return found;
}

/** The stock file of another Unomi version holds keys that we do not know. The operator's own file should not. */
function meantProperty(key: string, known: ReadonlyMap<string, Key>, isOwn: boolean): string | undefined {
  const provider = /^org\.apache\.unomi\.thirdparty\..+\./.exec(key)?.[0];
  if (provider) return nearest(key, providerKeys(provider));
  const otherName = known
    .values()
    .find((one) => variableOf(one) === key || (key.includes(".") && one.cfg?.[1] === key));
  const claimsToBeOurs = key.startsWith("contextd.") || (isOwn && key.startsWith("org.apache.unomi."));
  const isOurFamily = claimsToBeOurs && !FOREIGN_KEY.test(key);
  return otherName?.key ?? (isOurFamily ? nearest(key, known.keys()) : closeTo(key, known.keys()));
}

function reviewCfgFiles({ layers, known }: Subject): Review {
  const found: Review = { warnings: [], noEffect: [] };
  for (const [file, lines] of layers.cfg) {
    const cfgKeys = [...known.values()].flatMap(({ cfg }) => (cfg?.[0] === file ? [cfg[1]] : []));
    for (const { key, source, text } of lines.values()) {
      // A line that passes a property on is reported under that property's name, if at all.
      if (keyFedBy(file, key, known) || text.startsWith("${org.apache.unomi.")) continue;
      const candidates = file === THIRD_PARTY_CFG ? providerKeys(key.replace(/[^.]*$/, "")) : cfgKeys;
      const meant = (known.get(key)?.cfg?.[0] === file && known.get(key)?.cfg?.[1]) || closeTo(key, candidates);
      if (meant && meant !== key) found.warnings.push(misspelt({ key, source }, meant));
      else found.noEffect.push({ key, source });
    }
  }
  return found;
}

function reviewVariables({ layers, entries, known, effective }: Subject): Review {
  const warnings: string[] = [];
  const owners = new Map([...known.values()].map((setting) => [variableOf(setting) ?? "", setting.key]));
  const used = new Set([...entries.values()].flatMap(({ uses }) => [...uses]));
  for (const { key, text, source } of layers.variables.values()) {
    if (!isOurs(key) || text === "" || key === "CONTEXTD_HOME" || used.has(`env:${key}`)) continue;
    const owner = entries.get(owners.get(key) ?? "");
    const meant = closeTo(key, owners.keys());
    if (owner && effective.has(owner.key))
      warnings.push(`${source} is not used, because ${owner.source} sets ${owner.key}`);
    else if (!owner && meant) warnings.push(`${source} is not a setting; the nearest is ${meant}`);
  }
  return { warnings, noEffect: [] };
}

function reviewValues({ entries, effective }: Subject): Review {
  const warnings = [...entries.values()].flatMap(({ key, value, source, overridden }) => {
    const doubt = overridden && (effective.has(key) || PROVIDER_KEY.test(key)) && doubtAbout(value);
    return doubt ? [`${source}: check ${key}: ${doubt}`] : [];
  });
  return { warnings, noEffect: [] };
}

function providerKeys(prefix: string): string[] {
  return ["key", "ipAddresses", "allowedEvents"].map((field) => prefix + field);
}

function closeTo(name: string, candidates: Iterable<string>): string | undefined {
  const spellings = new Map([...candidates].map((candidate) => [candidate.toLowerCase(), candidate]));
  const best = nearest(name.toLowerCase(), spellings.keys());
  const isClose = best !== undefined && distance(name.toLowerCase(), best) <= Math.min(3, name.length / 4);
  return isClose ? spellings.get(best) : undefined;
}

function misspelt({ key, source }: Pick<Assignment, "key" | "source">, meant: string): string {
  return `${source}: unknown setting ${JSON.stringify(key)}; the nearest is "${meant}"`;
}

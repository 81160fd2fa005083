import { IGNORED_KEYS } from "./ignored-keys.ts";
import { PEER_KEY } from "./sections/peers.ts";
import { listChapters } from "./sections.ts";
import { type Key, variableOf } from "./setting.ts";

export const THIRD_PARTY_CFG = "org.apache.unomi.thirdparty";

const SETTINGS: readonly Key[] = listChapters().flatMap(({ settings }) => settings);

/** Every key of Unomi's and of ours. */
export const KNOWN_KEYS: ReadonlyMap<string, Key> = new Map(
  [...IGNORED_KEYS, ...SETTINGS].map((one) => [one.key, one]),
);

/** Those that a section reads. */
export const EFFECTIVE_KEYS: ReadonlySet<string> = new Set(SETTINGS.map(({ key }) => key));

export const KEY_OF_VARIABLE: ReadonlyMap<string, string> = indexVariables();

/** For each `.cfg` file that matters here, the key that each of its names stands for. */
export const CFG_FILES: ReadonlyMap<string, ReadonlyMap<string, string>> = indexCfgFiles();

/** The key that a line of a `.cfg` file stands for. */
export function keyFedBy(file: string, name: string): string | undefined {
  const asProvider = `org.apache.unomi.${name}`;
  return file === THIRD_PARTY_CFG && PEER_KEY.test(asProvider) ? asProvider : CFG_FILES.get(file)?.get(name);
}

/** The key that a variable, or a name in any `.cfg` file, stands for. */
export function keyBehind(name: string): string | undefined {
  return KEY_OF_VARIABLE.get(name) ?? [...CFG_FILES.keys()].map((file) => keyFedBy(file, name)).find(Boolean);
}

function indexVariables(): Map<string, string> {
  const keys = new Map<string, string>();
  for (const setting of KNOWN_KEYS.values()) {
    const variable = variableOf(setting);
    if (variable) keys.set(variable, setting.key);
  }
  return keys;
}

function indexCfgFiles(): Map<string, Map<string, string>> {
  const files = new Map<string, Map<string, string>>();
  for (const { key, cfg } of SETTINGS) {
    if (cfg) files.set(cfg[0], (files.get(cfg[0]) ?? new Map()).set(cfg[1], key));
  }
  return files;
}

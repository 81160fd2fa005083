import type { OperatorError } from "../model/errors.ts";
import type { ValueType } from "./value-types.ts";

/** The names of a setting, and its value when nobody sets it. */
export interface Key {
  key: string;
  /** Unomi's variable. That of a `contextd.*` key follows by rule: see `variableOf`. */
  env?: string;
  /** The `.cfg` file that this key feeds, without its ending, and its key there. */
  cfg?: readonly [file: string, key: string];
  /** May hold placeholders. */
  default: string;
  /** Unomi's default, where ours differs. In a copied `etc/` it does not count as a choice. */
  unomiDefault?: string;
  secret?: boolean;
  /** Deleting this line from a full `custom.system.properties` empties the setting, as the manual promises. */
  removable?: boolean;
}

export interface Setting<T = unknown> extends Key {
  type: ValueType<T>;
  /** A sentence or two, for `contextd init` and the reference. */
  about: string;
}

type Read = <T>(setting: Setting<T>) => T;

/** Any key's text, for what a type cannot say. */
export interface Lookup {
  keys(): string[];
  /** With its placeholders filled, and not masked. */
  get(key: string): string | undefined;
  /** Whether the operator chose the value. A default repeated in a default file is not a choice. */
  isOverridden(key: string): boolean;
  /** Whether `custom.system.properties` has a line for it. */
  isInBaseFile(key: string): boolean;
  /** Gives `file:line: key is "value", but <complaint>`, with a secret value left out. */
  blame(key: string, complaint: string): OperatorError;
}

/**
 * A group of settings. `build` also runs once with nothing set, to list them for `init` and the reference, so it must
 * call `read` for each of them every time.
 */
export interface Section<T> {
  title: string;
  build(read: Read, lookup: Lookup): T;
}

export function section<T>(title: string, build: Section<T>["build"]): Section<T> {
  return { title, build };
}

/** `contextd.http.trustedProxies` is read from `CONTEXTD_HTTP_TRUSTED_PROXIES`. */
export function variableOf({ key, env }: Key): string | undefined {
  if (!key.startsWith("contextd.")) return env;
  return key
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .replace(/\W/g, "_")
    .toUpperCase();
}

/** The setting's line in `custom.system.properties`, after the equals sign. */
export function defaultText(setting: Key): string {
  const variable = variableOf(setting);
  return variable ? `\${env:${variable}:-${setting.default}}` : setting.default;
}

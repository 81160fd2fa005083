import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { OperatorError } from "../model/errors.ts";
import { readLayers, type Variables } from "./layers.ts";
import type { Assignment } from "./properties.ts";
import type { Protocol } from "./protocol.ts";
import { chooseProtocol } from "./protocol.ts";
import { DEFAULT_SOURCE, type ResolvedValue, resolveLayers } from "./resolve.ts";
import { type Review, review } from "./review.ts";
import { createMasker, MASK } from "./secrets.ts";
import { buildSections, type Sections } from "./sections.ts";
import type { Lookup, Setting } from "./setting.ts";
import { INVALID } from "./value-types.ts";
import { warningAbout } from "./value-warnings.ts";

export interface SettingsSource {
  /** By default `CONTEXTD_HOME`, or else the current folder. */
  home?: string | undefined;
  env: Variables;
}

export interface ShownValue {
  key: string;
  value: string;
  source: string;
}

/** The settings as text, whether or not their values are of the right type. */
export interface RawSettings extends Lookup, Review {
  home: string;
  /** Every key in order, the operator's own included, with secrets masked. */
  show(): ShownValue[];
  /** Fills the placeholders of a line from another file, such as `users.properties`. */
  expand(line: Assignment): string;
}

export interface Settings extends Sections {
  raw: RawSettings;
  protocol: Protocol;
}

/** Reads the files anew at each call. A bad value gives an `OperatorError` with its file and line. */
export function loadSettings(source: SettingsSource): Settings {
  return typeSettings(loadRawSettings(source));
}

export function findHome({ home, env }: SettingsSource): string {
  const folder = resolve(home || env.CONTEXTD_HOME || ".");
  const isFile = existsSync(folder) && !statSync(folder).isDirectory();
  if (isFile) throw new OperatorError(`${folder} is a file, but the home must be a folder`);
  return folder;
}

export function loadRawSettings(source: SettingsSource): RawSettings {
  const home = findHome(source);
  const layers = readLayers(home, source.env);
  const { entries, expand } = resolveLayers(home, layers);
  const mask = createMasker(entries.values());
  const shown = (entry: ResolvedValue): ShownValue => ({ key: entry.key, value: mask(entry), source: entry.source });
  return {
    home,
    ...review(layers, entries),
    keys: () => [...entries.keys()],
    get: (key) => entries.get(key)?.value,
    isOverridden: (key) => entries.get(key)?.overridden ?? false,
    isInBaseFile: (key) => layers.base.has(key),
    show: () => [...entries.values()].map(shown).sort((left, right) => (left.key < right.key ? -1 : 1)),
    expand: (line) => expand(line).value,
    blame(key: string, complaint: string): OperatorError {
      const entry = entries.get(key);
      return entry ? blame(shown(entry), complaint) : new OperatorError(`${key} is not set, but ${complaint}`);
    },
  };
}

export function typeSettings(raw: RawSettings): Settings {
  function read<T>({ key, type, default: usual }: Setting<T>): T {
    const written = raw.get(key) ?? "";
    let value = type.parse(written, raw.home);
    if (value === INVALID && written === "") {
      value = type.parse(raw.expand({ key, text: usual, source: DEFAULT_SOURCE }), raw.home);
    }
    if (value !== INVALID) return value;
    const warning = warningAbout(written);
    throw raw.blame(key, `must be ${type.expected}${warning ? ` (${warning})` : ""}`);
  }
  const sections = buildSections(({ build }) => build(read, raw));
  return { ...sections, raw, protocol: chooseProtocol(sections) };
}

function blame({ key, value, source }: ShownValue, complaint: string): OperatorError {
  const place = source === DEFAULT_SOURCE ? "" : `${source}: `;
  return new OperatorError(`${place}${key} is ${value === MASK ? "set" : JSON.stringify(value)}, but ${complaint}`);
}

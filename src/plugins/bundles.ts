import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { messageOf } from "../model/errors.ts";
import { decodeText } from "../model/text.ts";
import type { Log } from "../ops/log.ts";
import { parsePatternList } from "../scripting/filters/pattern-list.ts";
import type { PluginPatterns } from "../scripting/policy.ts";

/** A JSON file below `META-INF/cxs/`. */
export interface Resource {
  /** From `META-INF/cxs/`, with forward slashes, as in `rules/welcome.json`. */
  path: string;
  /** Where an operator finds it. */
  source: string;
  bytes: Uint8Array;
}

/** The files of one plugin. */
export interface Bundle {
  name: string;
  resources: Resource[];
  /** Code, by the name of its executor. */
  actionFiles: Map<string, string>;
  groovyActions: string[];
}

const ROOT = "META-INF/cxs/";
const CODE = /(?<!\.d|\.test)\.m?[jt]s$/;
const LARGEST_RESOURCE = 10_000_000;

/** Hidden files are left by editors and by macOS. */
const isVisible = (path: string): boolean => !/(^|[\\/])\./.test(path);
const stem = (path: string): string => basename(path, extname(path));
const isWanted = (path: string): boolean => isVisible(path) && /\.(json|groovy)$/i.test(path);

/** Reads each folder, jar and single action file, in order of name. One that cannot be read is logged and left out. */
export async function readBundles(folder: string, log: Log): Promise<Bundle[]> {
  const bundles: Bundle[] = [];
  for (const entry of entriesOf(folder)) {
    const path = join(folder, entry);
    try {
      const bundle = await readBundle(path);
      if (bundle && bundle.resources.length + bundle.actionFiles.size + bundle.groovyActions.length > 0) {
        bundles.push(bundle);
      } else if (bundle) log.warn(`This is no plugin: it has neither ${ROOT} nor actions/`, { path });
    } catch (error) {
      log.error("A plugin cannot be read, and is left out", { path, reason: messageOf(error) });
    }
  }
  return bundles;
}

function entriesOf(folder: string, recursive = false): string[] {
  return existsSync(folder) ? readdirSync(folder, { recursive, encoding: "utf8" }).filter(isVisible).sort() : [];
}

async function readBundle(path: string): Promise<Bundle | undefined> {
  if (statSync(path).isDirectory()) return basename(path) === "node_modules" ? undefined : readFolder(path);
  if (/\.jar$/i.test(path)) return readJar(path);
  return CODE.test(path) ? bundleOf(stem(path), "", [], [path]) : undefined;
}

function readFolder(folder: string): Bundle {
  const root = join(folder, ROOT);
  const files = entriesOf(root, true)
    .filter(isWanted)
    .map((path): [string, Uint8Array] => [path.replaceAll("\\", "/"), readFileSync(join(root, path))]);
  const code = entriesOf(join(folder, "actions")).filter((name) => CODE.test(name));
  return bundleOf(
    basename(folder),
    root,
    files,
    code.map((name) => join(folder, "actions", name)),
  );
}

async function readJar(jar: string): Promise<Bundle> {
  const { unzipSync } = await import("fflate");
  const entries = unzipSync(readFileSync(jar), {
    filter({ name, originalSize }): boolean {
      const wanted = name.startsWith(ROOT) && isWanted(name);
      if (wanted && originalSize > LARGEST_RESOURCE) throw new Error(`${name} is over ${LARGEST_RESOURCE} bytes`);
      return wanted;
    },
  });
  const files = Object.entries(entries).map(([name, bytes]): [string, Uint8Array] => [name.slice(ROOT.length), bytes]);
  return bundleOf(
    stem(jar),
    `${jar}!/${ROOT}`,
    files.sort(([a], [b]) => (a < b ? -1 : 1)),
    [],
  );
}

function bundleOf(name: string, root: string, files: [string, Uint8Array][], code: string[]): Bundle {
  const isGroovy = ([path]: [string, Uint8Array]): boolean => path.endsWith(".groovy");
  return {
    name,
    resources: files.filter((file) => !isGroovy(file)).map(([path, bytes]) => ({ path, source: root + path, bytes })),
    actionFiles: new Map(code.map((file) => [stem(file), file])),
    groovyActions: files.filter(isGroovy).map(([path]) => stem(path)),
  };
}

/** The expressions that plugins allow. Throws `OperatorError` for a broken list. */
export function patternsOf(bundles: readonly Bundle[]): PluginPatterns {
  const resources = bundles.flatMap((bundle) => bundle.resources);
  const read = (language: string): PluginPatterns["mvel"] =>
    resources
      .filter(({ path }) => path === `expressions/${language}.json`)
      .flatMap(({ bytes, source }) => parsePatternList(decodeText(bytes), "allow", source));
  return { mvel: read("mvel"), ognl: read("ognl") };
}

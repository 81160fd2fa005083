import { dirname, join } from "node:path";

type Layers = Record<string, string[][]>;
/** The text of each file, by its path from `src/`. */
type Sources = ReadonlyMap<string, string>;

const IMPORT = /(?:\b(?:import|export) (type )?[^;"]*?\bfrom |\bimport\(|^import )"(\.[^"]+)"/gm;
const EXPORT = /^export (?:async |abstract )?(?:function\*?|const|let|class|interface|type) (\w+)/gm;
/** Plugins are written against a copy of it, so it repeats the names that it needs. */
const SELF_CONTAINED = "plugins/api.ts";

/** Imports that run up the layers or in a circle, names that are exported twice, and `#private` fields. */
export function findStructureProblems(sources: Sources, layers: Layers): string[] {
  const problems: string[] = [];
  const graph = new Map<string, string[]>();
  for (const [file, text] of sources) {
    const imports = Array.from(text.matchAll(IMPORT), ([, onlyTypes, path = ""]) => ({
      onlyTypes,
      target: join(dirname(file), path),
    }));
    const own = imports.filter(({ target }) => sources.has(target));
    graph.set(
      file,
      own.map(({ target }) => target),
    );
    for (const { onlyTypes, target } of own) {
      if (!pointsDown(file, target, layers)) problems.push(`${file} may not import ${target}: see scripts/layers.ts`);
      const isServerCode = !onlyTypes && !/^(console|model)\//.test(target);
      if (file.startsWith("console/") && isServerCode) problems.push(`${file} may import only types from ${target}`);
    }
    if (/\bthis\.#/.test(text)) problems.push(`${file} has a #field: write "private"`);
  }
  return [...problems, ...findCycles(graph), ...findRepeatedNames(sources)];
}

function pointsDown(from: string, to: string, layers: Layers): boolean {
  return Object.entries(layers).every(([folder, rows]) => {
    if (!from.startsWith(folder) || !to.startsWith(folder)) return true;
    const [upper = "", lower = ""] = [from, to].map((path) => path.slice(folder.length).split("/")[0]);
    const rowOf = (name: string): number => rows.findIndex((row) => row.includes(name));
    return upper === lower || (rowOf(upper) >= 0 && rowOf(upper) < rowOf(lower));
  });
}

function findCycles(graph: ReadonlyMap<string, string[]>): string[] {
  const cycles: string[] = [];
  const finished = new Set<string>();
  function visit(file: string, chain: string[]): void {
    if (chain.includes(file)) cycles.push(`import cycle: ${[...chain.slice(chain.indexOf(file)), file].join(" > ")}`);
    else if (!finished.has(file)) {
      for (const next of new Set(graph.get(file))) visit(next, [...chain, file]);
      finished.add(file);
    }
  }
  for (const file of graph.keys()) visit(file, []);
  return cycles;
}

function findRepeatedNames(sources: Sources): string[] {
  const exported = [...sources].flatMap(([file, text]) => {
    const names = new Set(Array.from(text.matchAll(EXPORT), ([, name]) => name));
    return file === SELF_CONTAINED ? [] : Array.from(names, (name) => ({ name, file }));
  });
  return [...Map.groupBy(exported, ({ name }) => name)]
    .filter(([, all]) => all.length > 1)
    .map(([name, all]) => `${name} is exported by ${all.map(({ file }) => file).join(" and ")}`);
}

if (import.meta.main) {
  const { LAYERS } = await import("./layers.ts");
  const folder = join(import.meta.dir, "../src");
  const files = [...new Bun.Glob("**/*.{ts,tsx}").scanSync(folder)].sort();
  const texts = await Array.fromAsync(
    files,
    async (file) => [file, await Bun.file(join(folder, file)).text()] as const,
  );
  const problems = findStructureProblems(new Map(texts), LAYERS);
  for (const problem of problems) console.error(problem);
  process.exitCode = problems.length > 0 ? 1 : 0;
}

import { basename, join } from "node:path";
import { bundleConsole } from "../src/http/public/console-bundle.ts";
import { bundleTrackers } from "../src/http/public/tracker-bundle.ts";

export const ROOT: string = join(import.meta.dir, "..");

export interface Target {
  name: Bun.Build.CompileTarget;
  /** That platform's Bun, which becomes the first part of the binary. */
  runtime: string;
}

/** Compiles the whole product into one executable, by default for this machine. */
export async function compile(outfile: string, target?: Target): Promise<void> {
  const bundledConsole = `export const bundleConsole = async () => (${JSON.stringify(await bundleConsole())});`;
  const bundledTrackers = `export const bundleTrackers = async () => (${JSON.stringify(await bundleTrackers())});`;
  await Bun.build({
    entrypoints: [join(ROOT, "src/main.ts"), ...findWorkers()],
    files: {
      [join(ROOT, "src/http/public/console-bundle.ts")]: bundledConsole,
      [join(ROOT, "src/http/public/tracker-bundle.ts")]: bundledTrackers,
    },
    target: "bun",
    format: "esm",
    minify: true,
    bytecode: true,
    // What is imported on first use gets a chunk of its own, and costs no memory until then.
    splitting: true,
    // Chunks lie in one folder. With the workers beside them, `new URL("./x.worker.ts", import.meta.url)` still holds.
    naming: { entry: "[name].[ext]" },
    // An optional native part of ssh2.
    external: ["cpu-features"],
    define: { "process.env.NODE_ENV": '"production"' },
    compile: {
      outfile,
      ...(target && { target: target.name, executablePath: target.runtime }),
      autoloadDotenv: false,
      autoloadBunfig: false,
      autoloadTsconfig: false,
      autoloadPackageJson: false,
    },
  });
}

function findWorkers(): string[] {
  const workers = [...new Bun.Glob("src/**/*.worker.ts").scanSync({ cwd: ROOT, absolute: true })].sort();
  for (const [name, paths] of Map.groupBy(workers, (path) => basename(path))) {
    if (paths.length > 1) throw new Error(`Only one worker may be named ${name}: ${paths.join(", ")}`);
  }
  return workers;
}

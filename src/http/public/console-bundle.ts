import { basename, join } from "node:path";

/**
 * The web console's files by name, made from `src/console`. From source this runs at the first request for one.
 * The build runs it too, and puts the result in this module's place.
 */
export async function bundleConsole(): Promise<Record<string, string>> {
  const { outputs } = await Bun.build({
    entrypoints: [join(import.meta.dir, "../../console/index.html")],
    target: "browser",
    minify: true,
    publicPath: "/console/assets/",
    jsx: { runtime: "automatic", importSource: "preact", development: false },
  });
  return Object.fromEntries(await Array.fromAsync(outputs, async (file) => [basename(file.path), await file.text()]));
}

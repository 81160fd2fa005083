import { join } from "node:path";

const installed = (name: string): string => Bun.resolveSync(name, import.meta.dir);

/** A library of Unomi's newer tracker uses Node's `Buffer` without importing it. */
const withBuffer: Bun.BunPlugin = {
  name: "Buffer",
  setup(build) {
    build.onLoad({ filter: /es6-crawler-detect.*\.js$/ }, async ({ path }) => {
      const source = await Bun.file(path).text();
      const declaration = `var Buffer = require(${JSON.stringify(installed("buffer/index.js"))}).Buffer;`;
      return { contents: /\bBuffer\./.test(source) ? declaration + source : source, loader: "js" };
    });
  },
};

/** Unomi's tutorial gives a page `attributes: {}`, which its schema for a page refuses. So an empty one is not sent. */
const WEB_TRACKER = `
const tracker = (window.unomiWebTracker = useTracker());
for (const name of ["buildTargetPage", "buildSourcePage"]) {
  const build = tracker[name];
  tracker[name] = () => {
    const page = build();
    const { attributes, ...others } = page.properties;
    return attributes && Object.keys(attributes).length === 0 ? { ...page, properties: others } : page;
  };
}`;

async function bundle(entry: string, minify: boolean, files?: Record<string, string>): Promise<string> {
  const { outputs } = await Bun.build({
    entrypoints: [entry],
    files,
    target: "browser",
    format: "iife",
    minify,
    plugins: [withBuffer],
  });
  return (await outputs[0]?.text()) ?? "";
}

/**
 * The trackers by their names. From source this runs at the first request for one. The build runs it too, and puts the
 * result in this module's place.
 */
export async function bundleTrackers(): Promise<Record<string, string>> {
  const entry = join(import.meta.dir, "unomi-web-tracker.js");
  const library = JSON.stringify(installed("apache-unomi-tracker/dist/apache-unomi-tracker.esm.js"));
  const files = { [entry]: `import { useTracker } from ${library};${WEB_TRACKER}` };
  const released = (name: string): Promise<string> => Bun.file(installed(`unomi-analytics/dist/${name}`)).text();
  return {
    "contextd.js": await bundle(join(import.meta.dir, "../../tracker/script-tag.ts"), true),
    "unomi-tracker.js": await released("unomi-tracker.js"),
    "unomi-tracker.min.js": await released("unomi-tracker.min.js"),
    "unomi-web-tracker.js": await bundle(entry, false, files),
    "unomi-web-tracker.min.js": await bundle(entry, true, files),
  };
}

import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import bunLock from "../../bun.lock";
import { dependencies, devDependencies } from "../../package.json";
import npmLock from "../../package-lock.json";

test("both lock files follow package.json; if not, run `npm run lock`", () => {
  for (const locked of [npmLock.packages[""], bunLock.workspaces[""]]) {
    expect([locked?.dependencies, locked?.devDependencies]).toEqual([dependencies, devDependencies]);
  }
});

test("neither names a registry, so they install from whichever one is configured", () => {
  expect(Object.values(npmLock.packages).filter((entry) => "resolved" in entry)).toEqual([]);
  expect(JSON.stringify(bunLock)).not.toMatch(/https?:\/\//);
});

// The npm package installs only these, and the list of third-party licences is made from them.
test("every package that src imports is a dependency, not one for development", () => {
  const scanner = new Bun.Transpiler({ loader: "ts" });
  const jsxScanner = new Bun.Transpiler({ loader: "tsx" });
  const files = new Bun.Glob("**/*.{ts,tsx}").scanSync({ cwd: join(import.meta.dir, "../../src"), absolute: true });
  const imported = [...files].flatMap((file) =>
    (file.endsWith("x") ? jsxScanner : scanner).scanImports(readFileSync(file, "utf8")),
  );
  const packages = new Set(imported.flatMap(({ path }) => /^(@[^/]+\/)?[\w-][\w.-]*(?=\/|$)/.exec(path)?.[0] ?? []));
  // The scanner itself adds React's JSX runtime.
  packages.delete("react");
  expect(packages).toContain("commander");
  expect([...packages].filter((name) => !(name in dependencies))).toEqual([]);
});

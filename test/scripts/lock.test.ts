import { expect, test } from "bun:test";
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

import { expect, test } from "bun:test";
import { loadSettings } from "../../src/config/settings.ts";
import { followSettings } from "../../src/geo/follow-settings.ts";
import { testLog } from "../support/log.ts";
import { scratchHome, writeFiles } from "../support/settings.ts";

test("an edit is taken up once it has settled, and a bad one is reported and changes nothing", () => {
  const home = scratchHome();
  const load = () => loadSettings({ home, env: {} });
  const log = testLog();
  const current = followSettings(load(), load, log);
  const afterSetting = (value: string) => {
    writeFiles(home, { "etc/unomi.custom.system.properties": `org.apache.unomi.geonames.forceImport=${value}` });
    return [current(), current(), current()].map(({ geonames }) => geonames.forceImport);
  };
  expect(afterSetting("true")).toEqual([false, true, true]);
  expect(afterSetting("perhaps")).toEqual([true, true, true]);
  expect(log.lines).toMatchObject([{ level: "warn", fields: { reason: expect.stringContaining("perhaps") } }]);
  expect(afterSetting("false")).toEqual([true, false, false]);
});

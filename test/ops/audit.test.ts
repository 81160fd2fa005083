import { expect, test } from "bun:test";
import { readdirSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { createAudit } from "../../src/ops/audit.ts";
import { readAudit } from "../support/access-control.ts";
import { testLog } from "../support/log.ts";
import { scratchHome } from "../support/settings.ts";

test("the file is private, and a full one moves aside until seven are kept", () => {
  const folder = join(scratchHome(), "security");
  const file = join(folder, "audit.log");
  const audit = createAudit(file, testLog(), () => 0);
  for (let round = 0; round < 9; round++) {
    audit("admin-change", { round });
    truncateSync(file, 8 * 1024 * 1024);
  }
  audit("sign-in-failed", { user: "a\nb" });
  expect(readAudit(file)).toEqual([{ time: "1970-01-01T00:00:00.000Z", action: "sign-in-failed", user: "a\nb" }]);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(readdirSync(folder)).toHaveLength(8);
});

test("an entry that cannot be written goes to the log", () => {
  const log = testLog();
  createAudit(join(scratchHome({ blocked: "" }), "blocked", "audit.log"), log)("sign-in", { user: "ann" });
  expect(log.lines).toMatchObject([{ level: "error", fields: { action: "sign-in", user: "ann" } }]);
});

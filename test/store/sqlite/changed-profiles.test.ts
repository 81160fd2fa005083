import { expect, test } from "bun:test";
import { ChangedProfiles } from "../../../src/store/sqlite/changed-profiles.ts";

const ids = (prefix) => Array.from({ length: 20_000 }, (_, index) => `${prefix}-${index}`);

test("a watch reports every profile that was written or got an event, and few others", () => {
  const changed = new ChangedProfiles();
  using watch = changed.watch();
  for (const id of ids("written")) changed.note({ kind: "profile", id, owner: "" });
  for (const owner of ids("active")) changed.note({ kind: "event", id: `of-${owner}`, owner, isNew: true });

  expect([...ids("written"), ...ids("active")].every(watch.mayHaveChanged)).toBe(true);
  expect(ids("idle").filter(watch.mayHaveChanged).length).toBeLessThan(100);
});

test("a replaced event may have been anyone's", () => {
  const changed = new ChangedProfiles();
  using watch = changed.watch();
  expect(watch.mayHaveChanged("idle")).toBe(false);
  changed.note({ kind: "event", id: "old", owner: "another", isNew: false });
  expect(watch.mayHaveChanged("idle")).toBe(true);
});

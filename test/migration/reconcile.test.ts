import { expect, test } from "bun:test";
import fc from "fast-check";
import { assignmentsOf, setAssignments } from "../../src/engine/experiences/assignments.ts";
import { digestOf, reconcileProfile } from "../../src/migration/reconcile.ts";
import type { Consent } from "../../src/model/items.ts";
import { hasSentMessage, rememberMessage } from "../../src/model/recent-messages.ts";
import { HOUR_MS } from "../../src/model/time.ts";
import { profile } from "../store/items.ts";

const at = (day: number) => ({ systemProperties: { lastUpdated: `2026-03-0${day}T00:00:00Z` } });
const mail = (status: Consent["status"], day: number) => ({
  consents: { mail: { typeIdentifier: "mail", status, statusDate: `2026-03-0${day}T00:00:00Z` } },
});

test("each side's changes and removals survive, and the later profile settles a clash", () => {
  const base = digestOf(profile("p", { here: 1, there: 1, both: 1, goneHere: 1, goneThere: 1, typed: 1 }));
  const ours = { here: 2, there: 1, both: "ours", goneThere: 1, newHere: 1, typed: 1 };
  const theirs = { here: 1, there: 2, both: "theirs", goneHere: 1, newThere: 1, typed: "1" };
  const agreed = { here: 2, there: 2, newHere: 1, newThere: 1, typed: "1" };
  const merged = (ourDay: number) =>
    reconcileProfile(profile("p", ours, at(ourDay)), profile("p", theirs, at(2)), base);
  expect(merged(3).properties).toEqual({ ...agreed, both: "ours" });
  expect(merged(1).properties).toEqual({ ...agreed, both: "theirs" });
});

test("of two consents the later one stands, whichever profile was written last", () => {
  const ours = profile("p", {}, { ...at(9), ...mail("GRANTED", 1) });
  const theirs = profile("p", {}, { ...at(2), ...mail("DENIED", 2) });
  expect(reconcileProfile(ours, theirs).consents.mail?.status).toBe("DENIED");
  expect(reconcileProfile(theirs, ours).consents.mail?.status).toBe("DENIED");
});

test("a merge at the source is followed only where nothing would be lost", () => {
  const first = profile("p", { visits: 1 });
  const absorbed = profile("p", { visits: 1 }, { mergedWith: "master" });
  expect(reconcileProfile(first, absorbed, digestOf(first)).mergedWith).toBe("master");
  expect(reconcileProfile(profile("p", { visits: 2 }), absorbed, digestOf(first)).mergedWith).toBeUndefined();
});

test("a side that has not changed takes nothing away from the other", () => {
  const profiles = fc
    .dictionary(fc.constantFrom("a", "b", "__proto__", "a.b"), fc.jsonValue({ maxDepth: 1 }))
    .map((properties) => profile("p", JSON.parse(JSON.stringify(properties))));
  fc.assert(
    fc.property(profiles, profiles, (first, changed) => {
      expect(digestOf(reconcileProfile(first, changed, digestOf(first)))).toEqual(digestOf(changed));
      expect(digestOf(reconcileProfile(changed, first, digestOf(first)))).toEqual(digestOf(changed));
    }),
    { seed: 9 },
  );
});

const shown = (value: number | null) => [{ audience: "all", variant: "a", value, shownAt: 1 }];

function inExperiences(values: Record<string, number | null>) {
  const person = profile("p", {});
  for (const [id, value] of Object.entries(values)) setAssignments(person, id, shown(value));
  return person;
}

test("each side's variants and conversions survive", () => {
  const base = digestOf(inExperiences({ wonHere: null, wonThere: null, goneHere: null, goneThere: null }));
  const ours = inExperiences({ wonHere: 5, wonThere: null, goneThere: null, newHere: null });
  const theirs = inExperiences({ wonHere: null, wonThere: 20, goneHere: null, newThere: null });
  const reconciled = reconcileProfile(ours, theirs, base);
  expect(reconciled).toEqual(inExperiences({ wonHere: 5, wonThere: 20, newHere: null, newThere: null }));
  expect(reconcileProfile(reconciled, theirs, digestOf(theirs))).toEqual(reconciled);
});

test("a merge at the source does not take away a variant that was shown here", () => {
  const absorbed = profile("p", {}, { mergedWith: "master" });
  const reconciled = reconcileProfile(inExperiences({ hero: 5 }), absorbed, digestOf(profile("p", {})));
  expect(assignmentsOf(reconciled, "hero")).toEqual(shown(5));
});

test("what the purge, anonymizing, the outbox and repeated messages go by is caught up too", () => {
  const ours = profile("p", {}, { internal: { activeUntil: HOUR_MS, identifierProperties: ["a"], lastQueued: 1 } });
  const internal = { activeUntil: 2 * HOUR_MS, identifierProperties: ["a", "b"], lastQueued: 2 };
  const theirs = profile("p", {}, { internal: { ...internal } });
  rememberMessage(theirs, "order-1", 0);
  const reconciled = reconcileProfile(ours, theirs, digestOf(ours));
  expect([reconciled.internal, hasSentMessage(reconciled, "order-1", 0)]).toMatchObject([internal, true]);
  expect(reconcileProfile(reconciled, ours, digestOf(ours))).toEqual(reconciled);
});

import { expect, test } from "bun:test";
import fc from "fast-check";
import { builtInConditionTypes } from "../../../src/conditions/built-in.ts";
import { compileScoring, compileSegment } from "../../../src/engine/segments/classifier.ts";
import { ClassifierIndex } from "../../../src/engine/segments/classifier-index.ts";
import { IndexedUpdater } from "../../../src/engine/segments/segment-updater.ts";
import { definitionSchemas } from "../../../src/model/definition-kinds.ts";
import { newProfile } from "../../../src/model/items.ts";
import { writeProperty } from "../../../src/model/write-property.ts";
import { and, inSegment, or, profileHas, scoring, segment, typed } from "../../support/definitions.ts";
import { testScripts } from "../../support/scripts.ts";

const registry = {
  conditionTypes: new Map(builtInConditionTypes.map((type) => [type.metadata.id, type])),
  scripts: testScripts(),
};
const path = fc.constantFrom("properties.a", "properties.b", "properties.c", "properties.d.e", "systemProperties.a");
const operator = fc.constantFrom("equals", "notEquals", "exists", "missing", "greaterThan");

/** The definition at `position` may build on those before it. Every third is a plan. */
function conditionAt(position: number) {
  const earlier = Array.from({ length: position }, (_, index) =>
    index % 3 === 2
      ? typed("scoringCondition", { scoringPlanId: `d${index}`, comparisonOperator: "greaterThan", scoreValue: 0 })
      : inSegment(`d${index}`),
  );
  const own = fc.tuple(path, operator, fc.nat(2)).map((parts) => profileHas(...parts));
  const leaf = earlier.length > 0 ? fc.oneof(own, own, fc.constantFrom(...earlier)) : own;
  const pair = fc.tuple(leaf, leaf);
  return fc.oneof(
    leaf,
    pair.map((both) => and(...both)),
    pair.map((both) => or(...both)),
    leaf.map((subCondition) => typed("notCondition", { subCondition })),
  );
}

const compiled = (condition, index: number) =>
  index % 3 === 2
    ? compileScoring(definitionSchemas.scoring.parse(scoring(`d${index}`, condition, 1)), registry)
    : compileSegment(definitionSchemas.segment.parse(segment(`d${index}`, condition)), registry);

test("working out only what a change can affect gives what working out everything gives", () => {
  const conditions = fc.tuple(...Array.from({ length: 8 }, (_, position) => conditionAt(position)));
  const write = fc.tuple(path, fc.nat(2), fc.constantFrom("alwaysSet", "addValue", "remove"));
  const visits = fc.array(fc.array(write, { maxLength: 3 }), { minLength: 1, maxLength: 8 });
  const property = fc.property(conditions, fc.subarray(["d0", "d1", "d3", "gone"]), visits, (all, stale, rounds) => {
    const classifiers = all.map(compiled);
    const index = new ClassifierIndex(classifiers.toReversed());
    const profile = { ...newProfile("p"), properties: { a: 1 }, segments: [...stale] };
    for (const [round, writes] of rounds.entries()) {
      const segmentUpdater = new IndexedUpdater(index, profile, []);
      if (round === 0) segmentUpdater.expectAll();
      for (const [name, value, strategy] of writes) writeProperty(profile, name.split("."), value, strategy);
      for (const classifier of segmentUpdater.takeDue()) classifier.apply(profile, { profile, now: 0 });

      const afresh = { ...profile, segments: [], scores: {} };
      for (const classifier of classifiers) classifier.apply(afresh, { profile: afresh, now: 0 });
      expect([profile.segments.toSorted(), profile.scores]).toEqual([afresh.segments, afresh.scores]);
    }
  });
  fc.assert(property, { seed: 17, numRuns: 1500 });
});

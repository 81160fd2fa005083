import { LRUCache } from "lru-cache";
import { compile, type Facts } from "./closure.ts";
import type { PatternAllowance } from "./pattern.ts";
import type { TalliedEvents } from "./predicate.ts";
import { fingerprintOf, type PublicCondition, resolvePublic } from "./public.ts";
import type { TypeRegistry } from "./resolve.ts";
import { historiesOf } from "./time-window.ts";

export interface FilterTest {
  /** The past events to load before it runs. */
  readonly histories: readonly TalliedEvents[];
  readonly passes: (facts: Facts) => boolean;
}

const MOST_KEPT = 500;
const MOST_CHARACTERS_KEPT = 2 ** 18;

/** Compiles the conditions that pages send. A site sends the same few with every view, so the recent ones are kept. */
export class FilterCache {
  private readonly kept = new LRUCache<string, FilterTest>({
    max: MOST_KEPT,
    maxSize: MOST_CHARACTERS_KEPT,
    sizeCalculation: (_test, fingerprint) => fingerprint.length,
  });

  constructor(private readonly registry: TypeRegistry) {}

  of(condition: PublicCondition, allowance: PatternAllowance): FilterTest {
    const fingerprint = fingerprintOf(condition);
    const known = fingerprint && this.kept.get(fingerprint);
    if (known) return known;

    const { asked } = allowance;
    const predicate = resolvePublic(condition, this.registry, allowance);
    const test = { histories: historiesOf(predicate), passes: compile(predicate) };
    // Every request pays for its own patterns, or it could run any number that earlier ones had left here.
    if (fingerprint && allowance.asked === asked) this.kept.set(fingerprint, test);
    return test;
  }
}

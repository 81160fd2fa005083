import type { Clock } from "../../model/time.ts";
import { charge, chargeForText } from "../../model/work-budget.ts";
import { ScriptError, type ScriptRefusal, type ScriptScope } from "../scripts.ts";
import { fail, kindOf, type ScriptValue, type ValueKind, type ValueMap } from "./values.ts";

export const BOUNDS = {
  /** Characters and tokens of source, and how deeply its parts nest. */
  length: 10_000,
  tokens: 2_000,
  depth: 64,
  steps: 100_000,
  /** Characters and elements that one run may build, all told. */
  size: 1_000_000,
} as const;

/** How many characters one step may look at. */
const CHARACTERS_PER_STEP = 256;

/** A refusal that shows only when the script meets its data. */
export class RefusedWhileRunning extends ScriptError {
  constructor(readonly refusal: ScriptRefusal) {
    super(refusal.reason);
  }
}

/** The state of one run of a script: its variables, and what is left of its bounds. */
export class ScriptRun {
  private steps = 0;
  private size = 0;
  private assigned: Map<string, ScriptValue> | undefined;
  private built: Set<object> | undefined;
  private patterns: Set<string> | undefined;
  /** What a bare name belongs to: OGNL's `#this`, or the element of a projection. */
  subject: ScriptValue | undefined;
  returning = false;

  constructor(
    readonly scope: ScriptScope,
    readonly root: ScriptValue | undefined,
    readonly clock: Clock,
    private readonly refusedKinds: ReadonlyMap<ValueKind, ScriptRefusal>,
  ) {
    this.subject = root;
  }

  step(count = 1): void {
    charge(2 * count);
    this.steps += count;
    if (this.steps > BOUNDS.steps) fail(`the script takes more than ${BOUNDS.steps} steps`);
  }

  scan(characters: number): void {
    this.step(characters / CHARACTERS_PER_STEP);
  }

  /** A run pays once for compiling a pattern, cached or not, so that its outcome does not depend on other runs. */
  isFirstUse(pattern: string): boolean {
    this.patterns ??= new Set();
    return this.patterns.size < this.patterns.add(pattern).size;
  }

  /** Call it before building, wherever the result could be much larger than its parts. */
  grow(size: number): void {
    chargeForText(size);
    this.size += size;
    if (this.size > BOUNDS.size) fail(`the script builds more than ${BOUNDS.size} characters and elements`);
  }

  /** Marks a new list or map as the script's own, which it may change. */
  own<T extends ScriptValue[] | ValueMap>(container: T): T {
    this.grow(Array.isArray(container) ? container.length : Object.keys(container).length);
    this.built ??= new Set();
    this.built.add(container);
    return container;
  }

  changeable<T extends ScriptValue[] | ValueMap>(container: T): T {
    if (!this.built?.has(container)) fail("a script cannot change the data it is given; change a copy");
    return container;
  }

  /** Applies the type filter to a value whose members are about to be used. */
  touch(value: ScriptValue): void {
    const refusal = this.refusedKinds.size > 0 && this.refusedKinds.get(kindOf(value));
    if (refusal) throw new RefusedWhileRunning(refusal);
  }

  local(name: string): ScriptValue | undefined {
    return this.assigned?.get(name);
  }

  assign(name: string, value: ScriptValue): void {
    this.assigned ??= new Map();
    this.assigned.set(name, value);
  }

  /** For walks over nested values, which may hold themselves. */
  descend(depth: number): number {
    this.step();
    return depth < BOUNDS.depth ? depth + 1 : fail(`a value is nested more than ${BOUNDS.depth} deep`);
  }
}

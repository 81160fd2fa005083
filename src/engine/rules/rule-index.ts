import type { Subjects } from "../../conditions/closure.ts";
import { type Guard, guardOf, guardReader } from "../../conditions/guard.ts";
import { eventTypeKey, SEGMENT_EVENT_TYPES } from "../../model/event-types.ts";
import type { Event } from "../../model/items.ts";
import { charge } from "../../model/work-budget.ts";
import type { CompiledRule, RuleLookup } from "../contexts/compiled-definitions.ts";

/** With fewer rules on one property, trying them all is as quick as looking them up. */
const WORTH_A_TABLE = 4;

const SEGMENT_EVENT_KEYS = SEGMENT_EVENT_TYPES.map(eventTypeKey);
const isSegmentEvent = (folded: string): boolean => SEGMENT_EVENT_KEYS.includes(folded);

function inFiringOrder({ rule: a }: CompiledRule, { rule: b }: CompiledRule): number {
  return a.priority - b.priority || (a.itemId < b.itemId ? -1 : 1);
}

/** Finds the rules that an event can fire: by its type, and then by the values that the rules ask for. */
export class RuleIndex implements RuleLookup {
  readonly hearsOfSegments: boolean;
  private readonly ids: ReadonlySet<string>;
  private readonly byType = new Map<string, CompiledRule[]>();
  private readonly ofAnyType: CompiledRule[];
  private readonly filters = new Map<string, CandidateFilter>();

  constructor(rules: readonly CompiledRule[]) {
    this.ids = new Set(rules.map(({ rule }) => rule.itemId));
    this.ofAnyType = rules.filter(({ inputs }) => !inputs.eventTypes);
    for (const rule of rules) {
      for (const type of rule.inputs.eventTypes ?? []) this.byType.set(type, [...(this.byType.get(type) ?? []), rule]);
    }
    this.hearsOfSegments = SEGMENT_EVENT_TYPES.some((type) => this.byType.has(eventTypeKey(type)));
  }

  has(ruleId: string): boolean {
    return this.ids.has(ruleId);
  }

  listensTo(eventType: string): boolean {
    return this.ofAnyType.length > 0 || this.byType.has(eventTypeKey(eventType));
  }

  listenersOf(eventType: string): CompiledRule[] {
    return [...(this.byType.get(eventTypeKey(eventType)) ?? []), ...this.ofAnyType];
  }

  candidates(event: Event, subjects: Subjects): readonly CompiledRule[] {
    const folded = eventTypeKey(event.eventType);
    // Visitors can make up any number of types, and those that no rule names share one filter.
    const type = this.byType.has(folded) || isSegmentEvent(folded) ? folded : "";
    let filter = this.filters.get(type);
    if (!filter) {
      filter = new CandidateFilter([...(this.byType.get(type) ?? []), ...(isSegmentEvent(type) ? [] : this.ofAnyType)]);
      this.filters.set(type, filter);
    }
    return filter.pass(subjects);
  }
}

interface Guarded {
  rule: CompiledRule;
  guard: Guard;
}

class CandidateFilter {
  private readonly unguarded: CompiledRule[] = [];
  private readonly tables: ValueTable[] = [];

  constructor(rules: readonly CompiledRule[]) {
    const guarded: Guarded[] = [];
    for (const rule of rules) {
      const guard = guardOf(rule.predicate);
      if (guard) guarded.push({ rule, guard });
      else this.unguarded.push(rule);
    }
    for (const group of Map.groupBy(guarded, ({ guard }) => JSON.stringify([guard.subject, guard.path])).values()) {
      if (group[0] && group.length >= WORTH_A_TABLE) this.tables.push(new ValueTable(group[0].guard, group));
      else this.unguarded.push(...group.map(({ rule }) => rule));
    }
    this.unguarded.sort(inFiringOrder);
  }

  pass(subjects: Subjects): readonly CompiledRule[] {
    const found: CompiledRule[] = [];
    for (const table of this.tables) table.collect(subjects, found);
    if (found.length === 0) return this.unguarded;
    return this.unguarded.concat(found.length > 1 ? [...new Set(found)] : found).sort(inFiringOrder);
  }
}

/** The rules that ask one property to be, or to start with, certain texts. */
class ValueTable {
  private readonly read: (subjects: Subjects) => string[];
  private readonly whole = new Map<string, CompiledRule[]>();
  private readonly prefixes = new Map<string, CompiledRule[]>();
  private readonly prefixLengths: number[];

  constructor(property: Guard, guarded: readonly Guarded[]) {
    this.read = guardReader(property);
    for (const { rule, guard } of guarded) {
      const table = guard.is === "oneOf" ? this.whole : this.prefixes;
      // Any value that is present starts with the empty text.
      for (const text of guard.is === "present" ? [""] : guard.texts)
        table.set(text, [...(table.get(text) ?? []), rule]);
    }
    this.prefixLengths = [...new Set(Array.from(this.prefixes.keys(), ({ length }) => length))];
  }

  collect(subjects: Subjects, found: CompiledRule[]): void {
    const keys = this.read(subjects);
    for (const key of keys.length > 1 ? new Set(keys) : keys) {
      const before = found.length;
      const equal = this.whole.get(key);
      if (equal) found.push(...equal);
      for (const length of this.prefixLengths) {
        const starting = length <= key.length && this.prefixes.get(key.slice(0, length));
        if (starting) found.push(...starting);
      }
      charge(1 + this.prefixLengths.length + found.length - before);
    }
  }
}

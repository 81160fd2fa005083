import { compileOver } from "../conditions/closure.ts";
import { dateOperand } from "../conditions/operators.ts";
import type { Path, Predicate } from "../conditions/predicate.ts";
import { ALWAYS, allOf, anyOf, compare, NEVER } from "../conditions/predicate.ts";
import { millionthsAt, valuesAt } from "../conditions/values.ts";
import type { ItemKind } from "../model/items.ts";
import type { JsonObject } from "../model/json.ts";
import { isoInstant } from "../model/time.ts";
import { termsOf } from "./measures.ts";
import type { ReportCell, ReportQuestion, ReportTotals, Selection } from "./store.ts";

// Funnels and trends. A store finds the events and puts them in order, and this file says what they add up to.

export interface ReportedEvent {
  /** People are numbered from 1. It is 0 for an anonymous event. */
  person: number;
  time: number;
  steps: number;
  split: string;
  millionths: bigint;
}

export const NO_SPLIT = "_missing";

export function reportedEvents({ steps, from, to, now }: ReportQuestion): Selection<"event"> {
  return { kind: "event", where: allOf(anyOf(...steps), timeBetween("event", "timeStamp", from, to)), now };
}

/** The sessions that those events may belong to. */
export function reportedSessions({ from, splitBy, now }: ReportQuestion): Selection<"session"> {
  const isRecent = anyOf(timeBetween("session", "timeStamp", from), timeBetween("session", "lastEventDate", from));
  return { kind: "session", where: splitBy ? isRecent : NEVER, now };
}

export function timeBetween(kind: ItemKind, key: string, from: number | undefined, to?: number): Predicate {
  const [lower, upper] = [from, to].map((time) =>
    time === undefined ? undefined : { operand: dateOperand(isoInstant(time)), inclusive: true },
  );
  return lower || upper ? compare(kind, [key], { is: "inRange", lower, upper }) : ALWAYS;
}

export function splitOf(session: JsonObject, path: Path): string {
  return String([...termsOf(valuesAt(session, path))][0] ?? NO_SPLIT);
}

/** What an event gives, besides its person, time and split. */
export function reportReader({
  steps,
  value,
  now,
}: ReportQuestion): (event: JsonObject) => Pick<ReportedEvent, "steps" | "millionths"> {
  const tests = steps.map(compileOver);
  // Nearly all events give one of a few results. Sharing those keeps them in the processor's cache.
  const withoutAmount = new Map<number, Pick<ReportedEvent, "steps" | "millionths">>();
  return (event) => {
    const steps = tests.reduce((bits, passes, index) => bits | (Number(passes(event, now)) << index), 0);
    const millionths = value ? millionthsAt(event, value) : 0n;
    if (millionths !== 0n) return { steps, millionths };
    const result = withoutAmount.get(steps) ?? { steps, millionths };
    withoutAmount.set(steps, result);
    return result;
  };
}

/** Takes the events in the order in which they happened. */
export class ReportTally {
  readonly totals: ReportTotals;
  /** In a funnel: for each person and step, the latest start of a run that has reached it, or else NaN. */
  private starts = new Float64Array();
  private readonly splitOfPerson = new Map<number, string>();
  /** In a trend: the period under way, and who has counted in it, under which splits. */
  private period = 0;
  private counted = new Map<number, Set<string>>();

  constructor(private readonly question: ReportQuestion) {
    this.totals = { all: this.newCells(), splits: new Map() };
  }

  add(event: ReportedEvent): void {
    const { shape } = this.question;
    if (shape.kind === "funnel") this.addToFunnel(event, shape.withinMs);
    else this.addToTrend(event, shape.starts);
  }

  private addToFunnel({ person, time, steps, split, millionths }: ReportedEvent, withinMs: number): void {
    if (!person) return;
    const { length } = this.question.steps;
    if ((person + 1) * length > this.starts.length) this.makeRoom(2 * (person + 1) * length);
    const { starts, splitOfPerson } = this;
    // From the last step back, so that one event is not two steps of a run.
    for (let step = length - 1; step >= 0; step--) {
      if (!(steps & (1 << step))) continue;
      const at = person * length + step;
      const start = step === 0 ? time : (starts[at - 1] ?? Number.NaN);
      if (!(time - start <= withinMs)) continue;
      const isFirst = Number.isNaN(starts[at]);
      if (isFirst && step === 0 && split !== NO_SPLIT) splitOfPerson.set(person, split);
      if (isFirst || millionths !== 0n)
        this.count(step, splitOfPerson.get(person) ?? NO_SPLIT, isFirst, isFirst, millionths);
      starts[at] = start;
    }
  }

  private makeRoom(length: number): void {
    const larger = new Float64Array(length).fill(Number.NaN);
    larger.set(this.starts);
    this.starts = larger;
  }

  private addToTrend({ person, time, split, millionths }: ReportedEvent, starts: readonly number[]): void {
    for (; time >= (starts[this.period + 1] ?? Number.POSITIVE_INFINITY); this.period++) this.counted = new Map();
    const splits = this.counted.get(person);
    const isNewInSplit = !splits?.has(split);
    if (isNewInSplit) this.counted.set(person, (splits ?? new Set<string>()).add(split));
    this.count(this.period, split, !splits && person > 0, isNewInSplit && person > 0, millionths);
  }

  private count(index: number, split: string, isNew: boolean, isNewInSplit: boolean, millionths: bigint): void {
    const { all, splits } = this.totals;
    const addTo = (cell: ReportCell | undefined, isNewPerson: boolean): void => {
      if (!cell) return;
      cell.profiles += Number(isNewPerson);
      cell.events++;
      cell.millionths += millionths;
    };
    addTo(all[index], isNew);
    if (!this.question.splitBy) return;
    const name = splits.has(split) || splits.size < MOST_SPLITS ? split : "_other";
    if (!splits.has(name)) splits.set(name, this.newCells());
    addTo(splits.get(name)?.[index], isNewInSplit);
  }

  private newCells(): ReportCell[] {
    const { shape, steps } = this.question;
    return (shape.kind === "trend" ? shape.starts : steps).map(() => ({ profiles: 0, events: 0, millionths: 0n }));
  }
}

const MOST_SPLITS = 1000;

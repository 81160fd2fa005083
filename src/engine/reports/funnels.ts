import * as z from "zod";
import type { Predicate } from "../../conditions/predicate.ts";
import { leavesOf } from "../../conditions/predicate.ts";
import { fromMillionths } from "../../model/amounts.ts";
import type { Condition } from "../../model/definitions.ts";
import { conditionSchema } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import { parsePath } from "../../model/path.ts";
import { joinPath, orQuoted, pathSchema } from "../../model/schema.ts";
import type { Clock } from "../../model/time.ts";
import { HOUR_MS, instantSchema, isoInstant } from "../../model/time.ts";
import type { ReportCell, ReportQuestion, Searches } from "../../store/store.ts";
import type { Queries } from "./queries.ts";

const common = {
  from: instantSchema.nullish(),
  to: instantSchema.nullish(),
  profiles: conditionSchema.nullish().describe("Only people who meet this now"),
  splitBy: pathSchema.nullish().describe("A path in the session"),
  value: pathSchema.nullish().describe("A path in the events, to add up"),
};

export const funnelSchema = z.object({
  steps: z.array(conditionSchema).min(1).max(20),
  withinHours: orQuoted(z.number().positive()).nullish(),
  ...common,
});

export const trendSchema = z.object({
  condition: conditionSchema.nullish(),
  ...common,
  from: instantSchema.describe("The start of the first period"),
  periodHours: orQuoted(z.number().min(1)).nullish().describe("24 by default"),
});

export type FunnelStep = { profiles: number; value?: number };
export type Funnel = { steps: FunnelStep[]; splits: Record<string, FunnelStep[]> };
export type TrendPeriod = FunnelStep & { start: string; events: number };
export type Trend = { periods: TrendPeriod[]; splits: Record<string, TrendPeriod[]> };

const MOST_PERIODS = 1000;

type Asked = z.output<typeof funnelSchema> | z.output<typeof trendSchema>;

export class Funnels {
  constructor(
    private readonly searches: Searches,
    private readonly queries: Queries,
    private readonly clock: Clock,
  ) {}

  async funnel(asked: z.output<typeof funnelSchema>): Promise<Funnel> {
    const steps = asked.steps.map((step, index) => this.ofEvents(step, joinPath("steps", index)));
    const shape = { kind: "funnel", withinMs: (asked.withinHours ?? Number.POSITIVE_INFINITY) * HOUR_MS } as const;
    const [all, splits] = await this.report(asked, steps, shape, ({ profiles }) => ({ profiles }));
    return { steps: all, splits };
  }

  async trend(asked: z.output<typeof trendSchema>): Promise<Trend> {
    const to = asked.to ?? isoInstant(this.clock());
    const [from, width] = [Date.parse(asked.from), (asked.periodHours ?? 24) * HOUR_MS];
    const length = Math.floor((Date.parse(to) - from) / width) + 1;
    if (length > MOST_PERIODS) throw new InvalidInput(`a trend has at most ${MOST_PERIODS} periods`, "from");
    const starts = Array.from({ length }, (_, index) => from + index * width);
    const steps = [this.ofEvents(asked.condition, "condition")];
    const [periods, splits] = await this.report(
      { ...asked, to },
      steps,
      { kind: "trend", starts },
      ({ profiles, events }, index) => ({ start: isoInstant(from + index * width), events, profiles }),
    );
    return { periods, splits };
  }

  private ofEvents(condition: Condition | null | undefined, path: string): Predicate {
    const predicate = this.queries.where({ subject: "event" }, condition, path);
    if (leavesOf(predicate).some(({ kind }) => kind === "pastEvents"))
      throw new InvalidInput("cannot look at past events; put that into profiles", path);
    return predicate;
  }

  private async report<T>(
    asked: Asked,
    steps: Predicate[],
    shape: ReportQuestion["shape"],
    show: (cell: ReportCell, index: number) => T,
  ): Promise<[T[], Record<string, T[]>]> {
    const [from, to] = [asked.from, asked.to].map((time) => (time ? Date.parse(time) : undefined));
    if (from !== undefined && to !== undefined && to < from) throw new InvalidInput("lies before from", "to");
    const [splitBy, value] = [asked.splitBy, asked.value].map((path) => (path ? parsePath(path) : undefined));
    const profiles = asked.profiles
      ? this.queries.where({ subject: "profile" }, asked.profiles, "profiles")
      : undefined;
    const { all, splits } = await this.searches.report({
      steps,
      from,
      to,
      now: this.clock(),
      profiles,
      splitBy,
      value,
      shape,
    });
    const shown = (cells: ReportCell[]): T[] =>
      cells.map((cell, index) => ({ ...show(cell, index), ...(value && { value: fromMillionths(cell.millionths) }) }));
    return [shown(all), Object.fromEntries(Array.from(splits, ([name, cells]) => [name, shown(cells)]))];
  }
}

import { LRUCache } from "lru-cache";
import { compile } from "../../conditions/closure.ts";
import { inputsOf } from "../../conditions/inputs.ts";
import type { Predicate } from "../../conditions/predicate.ts";
import type { Event } from "../../model/items.ts";
import { fromJsonText } from "../../model/json.ts";
import { Batcher } from "./batcher.ts";
import type { CommitPlan, CommitStep } from "./commit/plan.ts";
import { BATCH } from "./hits.ts";
import { type ItemRows, rowAddressOf } from "./item-rows.ts";
import { isSameVersion, type Version } from "./rows.ts";
import type { Finder } from "./search/finder.ts";

interface Question {
  profileId: string;
  events: Predicate;
  now: number;
}

/** Answers that hold for as long as the profile has this version. */
interface History {
  version: Version;
  since: number;
  times: Map<Predicate, readonly number[]>;
}

/** A purge on another node removes events without writing their profiles. */
const TRUSTED_FOR_MS = 60_000;
const MOST_FILTERS = 256;

const tests = new WeakMap<Predicate, ReturnType<typeof compile>>();

/** The times, still in ascending order, with those of the further events that pass. */
export function withEvents(
  times: readonly number[],
  further: readonly Event[],
  events: Predicate,
  now: number,
): readonly number[] {
  const passes = tests.get(events) ?? compile(events);
  tests.set(events, passes);
  const added = further.filter((event) => passes({ event, now, eventTimes: () => [] }));
  if (added.length === 0) return times;
  return [...times, ...added.map(({ timeStamp }) => Date.parse(timeStamp))].sort((left, right) => left - right);
}

/** Answers `eventTimes`. It takes a search only when another node has written the profile since the last answer. */
export class Histories {
  private readonly known = new LRUCache<string, History>({
    maxSize: 2 ** 24,
    sizeCalculation: ({ times }) => times.values().reduce((size, { length }) => size + 100 + 8 * length, 300),
  });
  private readonly questions = new Batcher((questions: Question[]) => this.search(questions), {
    atOnce: 2,
    weigh: () => 1 / BATCH,
  });
  /** Rises when answers that are being fetched may be out of date already. */
  private epoch = 0;

  constructor(
    private readonly items: ItemRows,
    private readonly finder: Finder,
  ) {}

  async of(profileId: string, events: Predicate, now: number): Promise<readonly number[]> {
    const version = (await this.items.readAtRest(rowAddressOf("profile", profileId)))?.version;
    const current = (): History | undefined => {
      const history = this.known.get(profileId);
      const isRecent = performance.now() - (history?.since ?? 0) < TRUSTED_FOR_MS;
      return isRecent && isSameVersion(history?.version, version) ? history : undefined;
    };
    const known = current()?.times.get(events);
    if (known) return known;
    const epoch = this.epoch;
    const times = await this.questions.ask({ profileId, events, now });
    if (version && epoch === this.epoch && !inputsOf(events).dependsOnTime) {
      const { since = performance.now(), times: others = [] } = current() ?? {};
      this.known.set(profileId, {
        version,
        since,
        times: new Map([...others, [events, times] as const].slice(-MOST_FILTERS)),
      });
    }
    return times;
  }

  lastKnown(profileId: string, events: Predicate): readonly number[] {
    return this.known.get(profileId)?.times.get(events) ?? [];
  }

  /** This node has committed, and the anchor has this version now. */
  advance({ anchor, followers, time }: CommitPlan, version: Version): void {
    if (followers.some(replacesEvent)) this.forgetAll();
    const { owner = "" } = anchor;
    const history = this.known.get(owner);
    if (!history || anchor.index !== "profile" || !isSameVersion(history.version, anchor.basis?.version)) return;
    const added = followers.flatMap((step): Event[] =>
      step.index === "event" && step.owner === owner && step.doc ? [fromJsonText(step.doc)] : [],
    );
    const times = new Map(
      Array.from(history.times, ([events, known]) => [events, withEvents(known, added, events, time)]),
    );
    this.known.set(owner, { ...history, version, times });
  }

  /** These rows may have been written in a way that `advance` has not seen. */
  forget(steps: readonly CommitStep[]): void {
    if (steps.some(({ index }) => index === "event")) this.forgetAll();
  }

  forgetAll(): void {
    this.epoch++;
    this.known.clear();
  }

  private async search(questions: Question[]): Promise<(place: number) => readonly number[]> {
    await this.finder.refresh("event");
    const answers = new Map<Question | undefined, readonly number[] | undefined>();
    const answer = async (events: Predicate, now: number, alike: Question[]): Promise<void> => {
      const times = await this.finder.eventTimes(
        alike.map(({ profileId }) => profileId),
        events,
        now,
      );
      for (const question of alike) answers.set(question, times.get(question.profileId));
    };
    const searches = Array.from(Map.groupBy(questions, ({ events }) => events)).flatMap(([events, alike]) => {
      const { dependsOnTime } = inputsOf(events);
      const byTime = Map.groupBy(alike, ({ now }) => (dependsOnTime ? now : 0));
      return Array.from(byTime, ([now, group]) => answer(events, now, group));
    });
    await Promise.all(searches);
    return (place) => answers.get(questions[place]) ?? [];
  }
}

/** The event that was there may have been anyone's. */
function replacesEvent({ index, doc, basis }: CommitStep): boolean {
  return index === "event" && (doc === undefined || basis !== null);
}

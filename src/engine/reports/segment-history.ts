import type { DefinitionReader } from "../../model/definition-kinds.ts";
import { existing } from "../../model/errors.ts";
import { sameJson } from "../../model/json.ts";
import type { Clock } from "../../model/time.ts";
import { DAY_MS, HOUR_MS, isoInstant } from "../../model/time.ts";
import type { Store } from "../../store/store.ts";
import { classifierKey, memberOf } from "../segments/classifier.ts";

export type SegmentSize = { date: string; members: number };

const COLLECTION = "segmentHistory";
const MOST_DAYS = 731;

const dateOf = (time: number): string => isoInstant(time).slice(0, 10);

/** Each segment's size by day, in UTC. It is counted every hour, and a day keeps its last count. */
export class SegmentHistory {
  private readonly countedInHour = new Map<string, number>();

  constructor(
    private readonly store: Pick<Store, "documents" | "count" | "offline">,
    private readonly definitions: DefinitionReader,
    private readonly behind: () => string[],
    private readonly clock: Clock,
  ) {}

  /** A day on which no server ran repeats the day before. */
  async of(segmentId: string): Promise<SegmentSize[]> {
    existing(this.definitions.get("segment", segmentId), "segment", segmentId);
    const recorded = await this.record(segmentId);
    return recorded.flatMap(({ date, members }, index) => {
      const days = (Date.parse(recorded[index + 1]?.date ?? date) - Date.parse(date)) / DAY_MS;
      return Array.from({ length: Math.max(1, days) }, (_, day) => ({
        date: dateOf(Date.parse(date) + day * DAY_MS),
        members,
      }));
    });
  }

  async recordIfDue(): Promise<void> {
    if (this.store.offline?.isConnected() === false) return;
    const [hour, behind] = [Math.floor(this.clock() / HOUR_MS), new Set(this.behind())];
    for (const { itemId } of this.definitions.list("segment")) {
      if (this.countedInHour.get(itemId) === hour || behind.has(classifierKey("segment", itemId))) continue;
      await this.record(itemId);
      this.countedInHour.set(itemId, hour);
    }
  }

  remove(segmentId: string): Promise<void> {
    this.countedInHour.delete(segmentId);
    return this.store.documents.remove(COLLECTION, segmentId);
  }

  private async record(segmentId: string): Promise<SegmentSize[]> {
    const { store } = this;
    const now = this.clock();
    const today = {
      date: dateOf(now),
      members: await store.count({ kind: "profile", where: memberOf(segmentId), now }),
    };
    const { days = [] }: { days?: SegmentSize[] } = (await store.documents.get(COLLECTION, segmentId)) ?? {};
    const all = [...days.filter(({ date }) => date < today.date && date > dateOf(now - MOST_DAYS * DAY_MS)), today];
    if (!sameJson(days.at(-1), today) && this.definitions.get("segment", segmentId))
      await store.documents.put(COLLECTION, segmentId, { days: all });
    return all;
  }
}

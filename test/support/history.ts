import { timesQuery } from "../../src/conditions/history-query.ts";

/** The times of a profile's stored events that pass. */
export async function eventTimes(store, profileId: string, events, now: number) {
  const [times] = await store.history({ profileId, queries: [timesQuery({ events: events })], now });
  return [...times];
}

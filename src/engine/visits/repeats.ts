import { INTERNAL_CHANGED } from "../../actions/action-context.ts";
import type { HistoryQuery } from "../../conditions/history-query.ts";
import { ALWAYS } from "../../conditions/predicate.ts";
import { hashMessageId, hasSentMessage, rememberMessage } from "../../model/recent-messages.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";

const STORED_MESSAGES: HistoryQuery = {
  events: ALWAYS,
  eventTypes: undefined,
  movingDates: [],
  measure: ({ messageId }) => (messageId === undefined ? undefined : hashMessageId(messageId)),
};

/** Whether the profile has sent this message within the last day. From now on it has. */
export async function isRepeat(context: ProfileContext, messageId: string): Promise<boolean> {
  const { profile, work } = context;
  if (hasSentMessage(profile, messageId, work.now) ?? (await isStored(context, messageId))) return true;
  rememberMessage(profile, messageId, work.now);
  context.changes |= INTERNAL_CHANGED;
  return false;
}

async function isStored({ profile, work }: ProfileContext, messageId: string): Promise<boolean> {
  const hash = hashMessageId(messageId);
  await work.eventCounts.load(profile, [STORED_MESSAGES]);
  return work.budget.run(() => work.eventCounts.count(profile, STORED_MESSAGES, hash, hash)) > 0;
}

import type { Profile } from "./items.ts";
import { internalOf } from "./items.ts";
import { DAY_MS } from "./time.ts";

// A profile remembers the messages of the last day as one short text: `hash:minute` for each, the latest last.

const MOST_REMEMBERED = 64;
const MINUTE_MS = 60_000;

/** 52 bits, which a number holds exactly. */
export const hashMessageId = (messageId: string): number => Number(Bun.hash.xxHash64(messageId) >> 12n);

const entriesOf = ({ internal }: Profile): string[] => internal?.messages?.split(" ") ?? [];
const expiryOf = (entry: string): number =>
  Number.parseInt(entry.slice(entry.indexOf(":") + 1), 36) * MINUTE_MS + DAY_MS;

/** Undefined where the profile has sent more than it remembers, so that only its stored events can tell. */
export function hasSentMessage(profile: Profile, messageId: string, now: number): boolean | undefined {
  const start = `${hashMessageId(messageId).toString(36)}:`;
  if (entriesOf(profile).some((entry) => entry.startsWith(start) && expiryOf(entry) > now)) return true;
  return (profile.internal?.moreMessagesUntil ?? 0) > now ? undefined : false;
}

export function rememberMessage(profile: Profile, messageId: string, now: number): void {
  const entry = `${hashMessageId(messageId).toString(36)}:${Math.ceil(now / MINUTE_MS).toString(36)}`;
  keep(profile, [...entriesOf(profile), entry], profile.internal?.moreMessagesUntil ?? 0, now);
}

export function mergeMessages(master: Profile, absorbed: Profile, now: number): void {
  if (!absorbed.internal?.messages) return;
  const entries = [...entriesOf(master), ...entriesOf(absorbed)].sort((a, b) => expiryOf(a) - expiryOf(b));
  keep(
    master,
    entries,
    Math.max(master.internal?.moreMessagesUntil ?? 0, absorbed.internal.moreMessagesUntil ?? 0),
    now,
  );
}

function keep(profile: Profile, entries: string[], moreUntil: number, now: number): void {
  const live = entries.filter((entry) => expiryOf(entry) > now);
  const until = Math.max(moreUntil, ...live.slice(0, -MOST_REMEMBERED).map(expiryOf));
  const internal = internalOf(profile);
  internal.messages = live.slice(-MOST_REMEMBERED).join(" ") || undefined;
  internal.moreMessagesUntil = until > now ? until : undefined;
}

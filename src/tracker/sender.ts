import type { ExperienceAnswer, VisitorContext } from "./api.ts";
import { type BrowserStorage, randomId } from "./storage.ts";

export interface Answer extends VisitorContext {
  experiences?: Record<string, ExperienceAnswer>;
}

export interface VisitorKeys {
  profileId?: string | undefined;
  sessionId: string;
}

/** An event, a login or a question, until the server has answered it. */
export interface Message extends VisitorKeys {
  id: string;
  time: number;
  event?: object;
  token?: string;
  experience?: string | undefined;
  /** It is sent without cookies, so that the answer sets none. */
  isRefusal?: boolean;
  settle?(answer?: Answer): void;
}

export interface Sender {
  /** An event is stored until it is answered, so that the next page can send it again. */
  add(message: Omit<Message, "id" | "time">, mayStore: boolean): Message;
  /** Gives up those that pass the test. */
  drop(test: (message: Message) => boolean): void;
  isIdle(): boolean;
}

const MINUTE_MS = 60_000;
/** The server knows a repeat for this long. */
const DAY_MS = 86_400_000;
const MOST_WAITING = 200;
const MOST_AT_ONCE = 20;
/** A browser carries 64 KiB past the end of a page, for all requests together. */
const MOST_CHARACTERS = 15_000;

/** Sends messages in order, in batches, until each is answered. */
export function createSender(
  url: string,
  scope: string,
  storage: BrowserStorage,
  /** Without an answer: the server does not take the profile's id. */
  onAnswer: (answer: Answer | undefined, sent: VisitorKeys) => void,
): Sender {
  let waiting = storage
    .names()
    .flatMap((name) => (name.startsWith("message.") && storage.get<Message>(name)) || [])
    .sort((a, b) => a.time - b.time);
  let sending: Message[] = [];
  let [failures, suspects, lastTime] = [0, 0, 0];
  let timer: ReturnType<typeof setTimeout> | undefined;

  function drop(test: (message: Message) => boolean, answer?: Answer): void {
    const dropped = waiting.filter(test);
    waiting = waiting.filter((message) => !dropped.includes(message));
    for (const message of dropped) {
      storage.set(`message.${message.id}`);
      message.settle?.(answer);
    }
  }

  function schedule(delay: number): void {
    clearTimeout(timer);
    timer = setTimeout(sendNext, delay);
  }

  /** One visitor's, of about one time. A login comes first in its batch, so that earlier events stay whose they were. */
  function batchOf(messages: Message[]): Message[] {
    const [first] = messages;
    let size = 0;
    const end = messages.findIndex((message, index) => {
      size += JSON.stringify(message).length;
      const differs =
        message.sessionId !== first?.sessionId ||
        message.time > first.time + MINUTE_MS ||
        message.isRefusal !== first.isRefusal;
      return index > 0 && (differs || message.token || suspects > 0 || index >= MOST_AT_ONCE || size > MOST_CHARACTERS);
    });
    return messages.slice(0, end < 0 ? undefined : end);
  }

  /** Gives whether the batch is done with. */
  async function post(batch: Message[]): Promise<boolean> {
    const [first] = batch;
    if (!first) return true;
    const { profileId, sessionId, time, token, isRefusal } = first;
    const body = JSON.stringify({
      profileId,
      sessionId,
      identityToken: token,
      source: { itemId: scope, itemType: "site", scope },
      events: batch.flatMap(({ id, event }) => (event ? { ...event, messageId: id } : [])),
      experiences: batch.flatMap(({ experience }) => experience ?? []),
      requireSegments: true,
    });
    // The server's clock is the better one, unless the events have had to wait.
    const response = await fetch(
      `${url}/context.json${Date.now() > time + MINUTE_MS ? `?timestamp=${Math.floor(time)}` : ""}`,
      {
        method: "POST",
        body,
        credentials: isRefusal ? "omit" : "include",
        keepalive: body.length < MOST_CHARACTERS + 1000,
        signal: AbortSignal.timeout?.(15_000),
      },
    );
    if (response.status >= 500 || response.status === 429 || response.status === 408) return false;
    const answer: (Answer & { error?: string; path?: string }) | undefined = await response
      .json()
      .catch(() => undefined);
    const warning = response.headers.get("x-contextd-warning") ?? answer?.error;
    if (warning) console.warn(`contextd: ${warning}`);
    if (response.ok) {
      if (!answer?.profileId) return false;
      onAnswer(answer, first);
    } else if (profileId && answer?.path === "profileId") {
      for (const message of waiting) if (message.profileId === profileId) message.profileId = undefined;
      onAnswer(undefined, first);
      return true;
    } else if (batch.length > 1) {
      // One of them is refused. Sent one by one, the others get through.
      suspects = batch.length;
      return true;
    }
    suspects--;
    drop((message) => batch.includes(message), response.ok ? answer : undefined);
    return true;
  }

  async function sendNext(): Promise<void> {
    drop(({ time }) => time < Date.now() - DAY_MS);
    if (sending.length > 0 || waiting.length === 0) return;
    sending = batchOf(waiting);
    const isDone = await post(sending).catch(() => false);
    sending = [];
    failures = isDone ? 0 : failures + 1;
    schedule(isDone ? 0 : Math.min(MINUTE_MS, 500 * 2 ** failures) * (0.5 + Math.random() / 2));
  }

  /** The page may never run again, so this does not wait for the request that is under way. */
  function flush(): void {
    let rest = waiting.filter((message) => !sending.includes(message) && (message.event || message.token));
    while (rest.length > 0) {
      const batch = batchOf(rest);
      post(batch).catch(() => {});
      rest = rest.slice(batch.length);
    }
  }

  addEventListener("online", () => schedule(0));
  addEventListener("pagehide", flush);
  document.addEventListener("visibilitychange", () => document.hidden && flush());
  schedule(0);

  return {
    add(fields, mayStore) {
      // No two have the same time, so that they are read back in order.
      lastTime = Math.max(Date.now(), lastTime + 0.01);
      const message = { ...fields, id: randomId(), time: lastTime };
      if (waiting.push(message) > MOST_WAITING) drop((each) => each === waiting[0]);
      if (message.event && mayStore) storage.set(`message.${message.id}`, message);
      if (failures === 0) schedule(0);
      return message;
    },
    drop,
    isIdle: () => waiting.length === 0,
  };
}

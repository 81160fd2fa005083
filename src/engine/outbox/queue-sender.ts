import type { Transport } from "../../model/delivery.ts";
import { NotDelivered } from "../../model/delivery.ts";
import { messageOf } from "../../model/errors.ts";
import type { Clock } from "../../model/time.ts";
import { DAY_MS, HOUR_MS } from "../../model/time.ts";
import type { OutboxMessage, OutboxStore, WaitingMessage } from "../../store/outbox.ts";
import type { DeliveryAttempt } from "./attempt-log.ts";

export interface SenderDeps {
  store: OutboxStore;
  /** Undefined while the queue is held, as for a disabled webhook. */
  transport(): Promise<Transport | undefined>;
  onAttempt(message: OutboxMessage, outcome: Pick<DeliveryAttempt, "outcome" | "detail" | "ms">): void;
  clock: Clock;
  /** No further message is started. */
  signal: AbortSignal;
  /** Those under way are abandoned. */
  cutOff: AbortSignal;
}

/** One profile's waiting messages, in order. Only the first is ever tried. */
interface Line {
  profileId: string;
  messages: WaitingMessage[];
  isScheduled: boolean;
}

const TRY_FOR_MS = 3 * DAY_MS;
/** After this many failures in a row, the receiver is taken to be down, and is tried once in a while. */
const FAILURES_OF_A_DEAD_RECEIVER = 50;
const DEAD_RECEIVER_PAUSE_MS = 2000;

/** 1, 2, 4 seconds and so on up to an hour, a little less by chance, so that retries spread out. */
const backOff = (tries: number): number => Math.round(Math.min(500 * 2 ** tries, HOUR_MS) * (1 - Math.random() / 4));

/** Sends one queue: many profiles side by side, and each one's messages in order. It keeps their ids, not their bodies. */
export class QueueSender {
  private readonly lines = new Map<string, Line>();
  private readonly known = new Set<string>();
  private readonly running = new Set<Promise<void>>();
  /** Taken from the end. */
  private ready: Line[] = [];
  private readyNext: Line[] = [];
  private transport: Transport | undefined;
  private failuresInARow = 0;
  private pausedUntil = 0;

  constructor(private readonly deps: SenderDeps) {}

  add(message: WaitingMessage): void {
    const { id, profileId } = message;
    if (this.known.has(id)) return;
    this.known.add(id);
    const line = this.lines.get(profileId) ?? { profileId, messages: [], isScheduled: false };
    this.lines.set(profileId, line);
    line.messages.splice(line.messages.findLastIndex((other) => other.id < id) + 1, 0, message);
  }

  /** Starts on whatever has become due. */
  async look(): Promise<void> {
    this.transport = await this.deps.transport();
    for (const line of this.lines.values()) this.schedule(line);
    this.startMore();
  }

  async stopped(): Promise<void> {
    await Promise.all(this.running);
  }

  private schedule(line: Line): void {
    const [first] = line.messages;
    if (!first) this.lines.delete(line.profileId);
    else if (!line.isScheduled && first.due <= this.deps.clock()) {
      line.isScheduled = true;
      this.readyNext.push(line);
    }
  }

  private startMore(): void {
    const { transport, running, deps } = this;
    while (transport && !deps.signal.aborted && running.size < transport.atOnce) {
      if (this.ready.length === 0) [this.ready, this.readyNext] = [this.readyNext.reverse(), []];
      const line = this.ready.at(-1);
      const first = line?.messages[0];
      if (!line || !first) return;
      const now = deps.clock();
      const isDead = this.failuresInARow >= FAILURES_OF_A_DEAD_RECEIVER;
      // What has run out of time behind a dead receiver is given up untried.
      const givesUp = isDead && now < this.pausedUntil && now >= first.since + TRY_FOR_MS;
      if (now < this.pausedUntil && !givesUp) return;
      if (isDead && !givesUp) this.pausedUntil = now + DEAD_RECEIVER_PAUSE_MS;
      this.ready.pop();

      const run = this.attempt(first, givesUp ? undefined : transport)
        // The store has failed. The message is as it was.
        .catch(() => deps.clock() + backOff(1))
        .then((due) => {
          if (due !== undefined) first.due = due;
          else if (this.known.delete(first.id)) line.messages.splice(line.messages.indexOf(first), 1);
          line.isScheduled = false;
          running.delete(run);
          this.schedule(line);
          this.startMore();
        });
      running.add(run);
    }
  }

  /** Gives when to try it again, if at all. The outcome is on disk before the profile's next message leaves. */
  private async attempt({ id }: WaitingMessage, transport: Transport | undefined): Promise<number | undefined> {
    const { store, onAttempt, clock, cutOff } = this.deps;
    const message = await store.get(id);
    if (!message || message.failure !== undefined) return undefined;
    const started = performance.now();
    const result = transport
      ? await transport.send(message, cutOff).catch(asNotDelivered)
      : new NotDelivered("the receiver is down");
    const ms = Math.round(performance.now() - started);
    if (typeof result === "string") {
      if (this.failuresInARow >= FAILURES_OF_A_DEAD_RECEIVER) this.pausedUntil = 0;
      this.failuresInARow = 0;
      onAttempt(message, { outcome: "delivered", detail: result, ms });
      return void (await store.remove(id));
    }

    cutOff.throwIfAborted();
    const { isLasting, retryAfterMs = 0 } = result.advice;
    const now = clock();
    if (!isLasting) this.failuresInARow++;
    this.pausedUntil = Math.max(this.pausedUntil, now + retryAfterMs);
    const isOver = isLasting || now >= message.since + TRY_FOR_MS;
    const due = isOver ? now : now + Math.max(retryAfterMs, backOff(message.tries + 1));
    onAttempt(message, { outcome: isOver ? "failed" : "retrying", detail: result.message, ms });
    await store.update({ ...message, tries: message.tries + 1, due, failure: isOver ? result.message : undefined });
    return isOver ? undefined : due;
  }
}

export const asNotDelivered = (error: unknown): NotDelivered =>
  error instanceof NotDelivered ? error : new NotDelivered(messageOf(error));

import { setTimeout as sleep } from "node:timers/promises";
import type { Transport } from "../../model/delivery.ts";
import type { Clock } from "../../model/time.ts";
import { DAY_MS, HOUR_MS, isoInstant } from "../../model/time.ts";
import type { Log } from "../../ops/log.ts";
import type { Counter, Metrics } from "../../ops/metrics.ts";
import { atMost } from "../../runtime/at-most.ts";
import type { Job } from "../../runtime/scheduler.ts";
import { periodically } from "../../runtime/scheduler.ts";
import { withLease } from "../../store/lease.ts";
import type { QueueSize } from "../../store/outbox.ts";
import type { Store } from "../../store/store.ts";
import type { DeliveryAttempt } from "./attempt-log.ts";
import { AttemptLog } from "./attempt-log.ts";
import type { SenderDeps } from "./queue-sender.ts";
import { QueueSender } from "./queue-sender.ts";

interface OutboxDeps {
  store: Pick<Store, "outbox" | "documents" | "cluster" | "offline">;
  /** Whether any webhook or mail server is set. If not, the outbox costs nothing. */
  isInUse(): boolean;
  /** Null for a queue that is no more, and undefined for one that is held. */
  transportOf(queue: string): Promise<Transport | null | undefined>;
  mostMessages: number;
  log: Log;
  metrics: Metrics;
  clock: Clock;
}

export interface Deliveries extends QueueSize {
  full: boolean;
  attempts: DeliveryAttempt[];
  failures: { messageId: string; profileId: string; time: string; tries: number; reason: string | undefined }[];
}

const EMPTY: QueueSize = { waiting: 0, failed: 0, bytes: 0 };
const MOST_BYTES = 2 ** 30;
const LOOK_EVERY_MS = 200;
const COUNT_EVERY_MS = 2000;
/** In case a node's clock is far behind. */
const LIST_ALL_EVERY_MS = 300_000;
const KEEP_FAILED_MS = 30 * DAY_MS;
const FAILED_AT_ONCE = 200;

/** Webhooks' deliveries and mails. Any node adds to it, and the one that holds the lease sends. */
export class Outbox {
  readonly attempts: AttemptLog;
  private sizes = new Map<string, QueueSize>();
  /** Whether the store may hold a message that the sender has not listed. */
  private hasNews = true;
  private readonly count: Counter;

  constructor(private readonly deps: OutboxDeps) {
    const { metrics, store } = deps;
    this.attempts = new AttemptLog(store.documents);
    this.count = metrics.counter(
      "outbox_attempts_total",
      "Tries of webhooks and mails, and those refused by a full queue",
      "outcome",
    );
    metrics.gauge("outbox_waiting", "Webhooks and mails that have yet to be sent", () => this.health().waiting);
    metrics.gauge("outbox_failed", "Webhooks and mails that have been given up", () => this.health().failed);
  }

  /** As of the last few seconds. */
  health(): { waiting: number; failed: number; fullQueues: number } {
    const sizes = [...this.sizes.values()];
    const sum = (key: keyof QueueSize): number => sizes.reduce((total, size) => total + size[key], 0);
    return {
      waiting: sum("waiting"),
      failed: sum("failed"),
      fullQueues: sizes.filter((size) => this.isFull(size)).length,
    };
  }

  async deliveries(queue: string): Promise<Deliveries> {
    const { outbox } = this.deps.store;
    const [sizes, attempts, failed] = await Promise.all([
      outbox.sizes(),
      this.attempts.list(queue),
      outbox.failed(queue, 50),
    ]);
    const size = sizes.get(queue) ?? EMPTY;
    const failures = failed.map(({ id, profileId, due, tries, failure }) => ({
      messageId: id,
      profileId,
      time: isoInstant(due),
      tries,
      reason: failure,
    }));
    return { ...size, full: this.isFull(size), attempts, failures };
  }

  checkRoom(queue: string): void {
    if (!this.isFull(this.sizes.get(queue) ?? EMPTY)) return;
    this.count("dropped");
    throw new Error(`the outbox's queue "${queue}" is full (contextd.limits.outboxMessages), so nothing was added`);
  }

  noteQueued(queue: string, bytes: number): void {
    const size = this.sizes.get(queue) ?? EMPTY;
    this.sizes.set(queue, { ...size, waiting: size.waiting + 1, bytes: size.bytes + bytes });
    this.hasNews = true;
  }

  /** Gives failed messages another three days: the one with this id, or all. Returns how many. */
  async sendAgain(queue: string, id?: string): Promise<number> {
    const { outbox } = this.deps.store;
    for (let total = 0; ; ) {
      const found = id === undefined ? await outbox.failed(queue, FAILED_AT_ONCE) : [await outbox.get(id)];
      const failed = found.flatMap((message) =>
        message?.queue === queue && message.failure !== undefined ? message : [],
      );
      await Promise.all(
        failed.map((message) =>
          outbox.update({ ...message, since: this.deps.clock(), due: 0, tries: 0, failure: undefined }),
        ),
      );
      total += failed.length;
      this.hasNews = true;
      if (failed.length < FAILED_AT_ONCE) return total;
    }
  }

  async clear(queue: string): Promise<void> {
    await Promise.all([this.deps.store.outbox.removeAll({ queue }), this.attempts.remove(queue)]);
    this.sizes.delete(queue);
  }

  jobs(): Job[] {
    const { store, isInUse, log } = this.deps;
    const warn = (reason: string): void => log.warn("The outbox will be tried again", { reason });
    const mayWork = (): boolean => (isInUse() || this.sizes.size > 0) && store.offline?.isConnected() !== false;
    let hasCounted = false;
    const recount = async (): Promise<void> => {
      if (hasCounted ? !mayWork() : store.offline?.isConnected() === false) return;
      this.sizes = await store.outbox.sizes();
      hasCounted = true;
      await this.attempts.save();
    };
    const send = async (stopping: AbortSignal): Promise<unknown> =>
      mayWork() && withLease(store.cluster, "outbox", stopping, (signal) => this.send(signal, mayWork));
    return [
      periodically(COUNT_EVERY_MS, recount, warn, 0),
      periodically(LOOK_EVERY_MS, send, warn, 0),
      periodically(HOUR_MS, () => this.dropOldFailures(), warn, 60_000),
    ];
  }

  private isFull({ waiting, failed, bytes }: QueueSize): boolean {
    return waiting + failed >= this.deps.mostMessages || bytes >= MOST_BYTES;
  }

  private async send(lease: AbortSignal, mayWork: () => boolean): Promise<void> {
    const { store } = this.deps;
    const [ending, cutOff] = [new AbortController(), new AbortController()];
    const signal = AbortSignal.any([lease, ending.signal]);
    const senders = new Map<string, QueueSender>();
    let [listedAt, listedAllAt] = [0, 0];
    try {
      while (!signal.aborted && mayWork()) {
        const now = Date.now();
        const listsAll = now < listedAt || now > listedAllAt + LIST_ALL_EVERY_MS;
        // Other nodes add messages without a word.
        if (listsAll || this.hasNews || (store.offline && now > listedAt + 1000)) {
          this.hasNews = false;
          for await (const messages of store.outbox.waiting(listsAll ? 0 : listedAt - 1000)) {
            for (const message of messages) {
              const sender =
                senders.get(message.queue) ?? this.senderFor(message.queue, { signal, cutOff: cutOff.signal });
              senders.set(message.queue, sender);
              sender.add(message);
            }
          }
          [listedAt, listedAllAt] = [now, listsAll ? now : listedAllAt];
        }
        await Promise.all(Array.from(senders.values(), (sender) => sender.look()));
        await sleep(LOOK_EVERY_MS, undefined, { signal }).catch(() => {});
      }
    } finally {
      // What is under way gets a moment to end, so that it is not sent twice.
      const stopped = Promise.all(Array.from(senders.values(), (sender) => sender.stopped()));
      ending.abort();
      await atMost(1000, stopped);
      cutOff.abort();
      await this.attempts.save().catch(() => {});
    }
  }

  private senderFor(queue: string, signals: Pick<SenderDeps, "signal" | "cutOff">): QueueSender {
    const { store, transportOf, clock, log } = this.deps;
    const onAttempt: SenderDeps["onAttempt"] = ({ id, tries }, result) => {
      this.count(result.outcome);
      this.attempts.add(queue, { time: isoInstant(clock()), messageId: id, try: tries + 1, ...result });
      if (result.outcome === "failed") log.warn("A message was given up", { queue, reason: result.detail });
    };
    return new QueueSender({
      store: store.outbox,
      transport: async () => (await transportOf(queue)) ?? undefined,
      onAttempt,
      clock,
      ...signals,
    });
  }

  /** Also what a visit has queued just as its webhook was deleted. */
  private async dropOldFailures(): Promise<void> {
    const { store, clock, transportOf } = this.deps;
    for (const queue of [...this.sizes.keys()]) {
      if ((await transportOf(queue)) === null) await this.clear(queue);
      for (let isMore = true; isMore; ) {
        const old = (await store.outbox.failed(queue, FAILED_AT_ONCE)).filter(
          ({ due }) => due < clock() - KEEP_FAILED_MS,
        );
        await Promise.all(old.map(({ id }) => store.outbox.remove(id)));
        isMore = old.length > 0;
      }
    }
  }
}

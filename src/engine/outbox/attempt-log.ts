import type { Documents } from "../../store/store.ts";

/** It names no person, so an erasure need not reach it. */
export type DeliveryAttempt = {
  time: string;
  messageId: string;
  try: number;
  outcome: "delivered" | "retrying" | "failed";
  detail: string;
  ms: number;
};

const COLLECTION = "outboxAttempts";
const MOST_KEPT = 50;

/** Each queue's latest attempts. They are saved now and then, so that every node can show them. */
export class AttemptLog {
  private readonly unsaved = new Map<string, DeliveryAttempt[]>();

  constructor(private readonly documents: Documents) {}

  add(queue: string, attempt: DeliveryAttempt): void {
    this.unsaved.set(queue, [attempt, ...(this.unsaved.get(queue) ?? [])].slice(0, MOST_KEPT));
  }

  /** The latest first. */
  async list(queue: string): Promise<DeliveryAttempt[]> {
    const saved: { attempts?: DeliveryAttempt[] } = (await this.documents.get(COLLECTION, queue)) ?? {};
    const all = [...(this.unsaved.get(queue) ?? []), ...(saved.attempts ?? [])];
    return [...new Map(all.map((each) => [`${each.messageId} ${each.try} ${each.time}`, each])).values()].slice(
      0,
      MOST_KEPT,
    );
  }

  async save(): Promise<void> {
    for (const [queue, attempts] of [...this.unsaved]) {
      await this.documents.put(COLLECTION, queue, { attempts: await this.list(queue) });
      if (this.unsaved.get(queue) === attempts) this.unsaved.delete(queue);
    }
  }

  remove(queue: string): Promise<void> {
    this.unsaved.delete(queue);
    return this.documents.remove(COLLECTION, queue);
  }
}

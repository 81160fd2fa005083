/** A webhook's delivery or a mail, from the commit that caused it until it has been sent. This is a stored format. */
export interface OutboxMessage {
  /** Sorts in the order in which one profile's messages were caused. */
  id: string;
  queue: string;
  profileId: string;
  /** The text to send. */
  body: string;
  /** Epoch milliseconds: when the tries began, and when the next one is due. */
  since: number;
  due: number;
  tries: number;
  /** Why it has been given up, if it has. */
  failure?: string | undefined;
}

export type WaitingMessage = Pick<OutboxMessage, "id" | "queue" | "profileId" | "since" | "due">;

export interface QueueSize {
  waiting: number;
  failed: number;
  bytes: number;
}

/** Messages are added by `ItemStore.commit`. Each read shows every write that has resolved. */
export interface OutboxStore {
  /** At least those that were written, by the wall clock, at or after a time. Failed ones are left out. */
  waiting(writtenSince: number): AsyncIterable<WaitingMessage[]>;
  get(id: string): Promise<OutboxMessage | undefined>;
  /** Does nothing if the message has been removed, as by an erasure. */
  update(message: OutboxMessage): Promise<void>;
  remove(id: string): Promise<void>;
  /** The earliest first. */
  failed(queue: string, limit: number): Promise<OutboxMessage[]>;
  removeAll(of: { profileIds: readonly string[] } | { queue: string }): Promise<void>;
  sizes(): Promise<Map<string, QueueSize>>;
}

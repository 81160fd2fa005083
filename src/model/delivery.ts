/** A receiver did not take a message. The text names no person, since it is logged and shown. */
export class NotDelivered extends Error {
  override name = "NotDelivered";

  constructor(
    reason: string,
    readonly advice: { isLasting?: boolean; retryAfterMs?: number | undefined } = {},
  ) {
    super(reason);
  }
}

/** Sends one queue's messages. */
export interface Transport {
  readonly atOnce: number;
  /** Gives what the receiver said, in a few words. Throws `NotDelivered`. */
  send(message: { id: string; body: string }, signal: AbortSignal): Promise<string>;
}

export const MAIL_QUEUE = "mail";

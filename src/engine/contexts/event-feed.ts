import type { Metadata } from "../../model/definitions.ts";
import type { Event } from "../../model/items.ts";

export type OnceFor = "event" | "profile" | "session";

export interface RuleTrace {
  rule: Metadata;
  outcome: "unmatched" | "fired" | "already raised";
  alreadyRaisedFor?: OnceFor | undefined;
}

/** An event, with each rule that was tried on it. */
export interface EventTrace {
  event: Event;
  rules: RuleTrace[];
}

/** This node's events as they are committed, for the live views. It costs nothing while nobody watches. */
export class EventFeed {
  private readonly listeners = new Set<(trace: EventTrace) => void>();

  get watched(): boolean {
    return this.listeners.size > 0;
  }

  /** Gives the function that ends the watch. The listener runs inside a visit, so it must be quick and not throw. */
  watch(listener: (trace: EventTrace) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  publish(trace: EventTrace): void {
    for (const listener of this.listeners) listener(trace);
  }
}

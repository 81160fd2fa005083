import type { Clock } from "../model/time.ts";

const FIRST_PAUSE_MS = 10_000;
const LONGEST_PAUSE_MS = 600_000;

/** Keeps visits from waiting, one after another, for an action that does not return. */
export class Breaker {
  private strikes = 0;
  private pauseMs = 0;
  private pausedUntil = 0;

  constructor(
    private readonly clock: Clock,
    private readonly strikesAllowed: number,
  ) {}

  /** When a pause is over, one call is let through as a trial. Unless it succeeds, a pause twice as long follows. */
  admits(): boolean {
    if (this.pauseMs === 0) return true;
    const leftMs = this.pausedUntil - this.clock();
    // More than the whole pause is left only if the clock has been put back.
    if (leftMs > 0 && leftMs <= this.pauseMs) return false;
    this.pause(Math.min(this.pauseMs * 2, LONGEST_PAUSE_MS));
    return true;
  }

  reset(): void {
    this.strikes = 0;
    this.pauseMs = 0;
  }

  strike(): void {
    if (++this.strikes >= this.strikesAllowed) this.trip();
  }

  trip(): void {
    if (this.pauseMs === 0) this.pause(FIRST_PAUSE_MS);
  }

  private pause(durationMs: number): void {
    this.pauseMs = durationMs;
    this.pausedUntil = this.clock() + durationMs;
  }
}

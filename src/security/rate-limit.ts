import { isLoopback, subscriberOf } from "./address.ts";
import { parseAddressRanges } from "./address-ranges.ts";

const SECOND_MS = 1000;
/** Past this many in one second, the oldest counts are forgotten early. */
const MOST_ADDRESSES = 50_000;

const isPrivate = parseAddressRanges([
  "10.0.0.0/8",
  "172.16.0.0/12",
  "192.168.0.0/16",
  "169.254.0.0/16",
  "fc00::/7",
  "fe80::/10",
]);

/** A token bucket for each subscriber, which holds one second's requests. */
export class RateLimit {
  /** When each bucket will be full again. That is within a second, so the last two seconds' maps hold all that matter. */
  private current = new Map<string, number>();
  private previous = new Map<string, number>();
  private since = 0;

  constructor(private readonly clock: () => number = () => performance.now()) {}

  get addresses(): number {
    return this.current.size + this.previous.size;
  }

  /** Loopback and private addresses are usually proxies, behind which many visitors would share one bucket. */
  admits(address: string, perSecond: number): boolean {
    if (perSecond === 0 || isLoopback(address)) return true;
    const now = this.clock();
    if (now - this.since >= SECOND_MS || this.current.size >= MOST_ADDRESSES) {
      [this.previous, this.current, this.since] = [this.current, new Map(), now];
    }
    const subscriber = subscriberOf(address);
    const fullAt = Math.max(now, this.current.get(subscriber) ?? this.previous.get(subscriber) ?? now);
    const interval = SECOND_MS / perSecond;
    // Half an interval covers the rounding of the sum.
    if (fullAt - now > SECOND_MS - interval / 2) return isPrivate(address);
    this.current.set(subscriber, fullAt + interval);
    return true;
  }
}

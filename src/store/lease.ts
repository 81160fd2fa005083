import { Unavailable } from "../model/errors.ts";
import type { Cluster } from "./store.ts";

const LEASE_MS = 15_000;

/**
 * Runs a task unless another node is running the one of that name, and returns whether it ran. The task's signal is
 * aborted with `stopping`, and as soon as another node may have taken the lease.
 */
export async function withLease(
  cluster: Pick<Cluster, "lease">,
  name: string,
  stopping: AbortSignal,
  task: (signal: AbortSignal) => Promise<void>,
): Promise<boolean> {
  const lost = new AbortController();
  const lose = (): void => lost.abort(new Unavailable(`another node may have taken over the job "${name}"`));
  let expiry: Timer | undefined;
  let isOver = false;
  async function renew(): Promise<boolean> {
    const askedAt = performance.now();
    if (!(await cluster.lease(name, LEASE_MS))) return false;
    clearTimeout(expiry);
    // Others go by their own clocks, which may be a little ahead.
    if (!isOver) expiry = setTimeout(lose, askedAt + 0.9 * LEASE_MS - performance.now());
    return true;
  }
  if (!(await renew())) return false;
  // A renewal that fails is tried again, until the lease runs out.
  const renewal = setInterval(
    () =>
      renew().then(
        (isHeld) => isHeld || lose(),
        () => {},
      ),
    LEASE_MS / 5,
  );
  try {
    await task(AbortSignal.any([stopping, lost.signal]));
    return true;
  } finally {
    isOver = true;
    clearInterval(renewal);
    clearTimeout(expiry);
  }
}

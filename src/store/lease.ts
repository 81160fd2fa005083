import type { Cluster } from "./store.ts";

const LEASE_MS = 15_000;

/** Runs a task unless another node is running the one of that name. Returns whether it ran. */
export async function withLease(cluster: Cluster, name: string, task: () => Promise<void>): Promise<boolean> {
  if (!(await cluster.lease(name, LEASE_MS))) return false;
  // A renewal that fails means that the store is down, which the task will find out for itself.
  const renewal = setInterval(() => cluster.lease(name, LEASE_MS).catch(() => false), LEASE_MS / 3);
  try {
    await task();
    return true;
  } finally {
    clearInterval(renewal);
  }
}

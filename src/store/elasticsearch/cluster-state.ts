import type { JsonObject } from "../../model/json.ts";
import { DAY_MS } from "../../model/time.ts";
import type { Claim } from "../item-store.ts";
import { Conflict } from "../item-store.ts";
import type { Cluster } from "../store.ts";
import { allHits } from "./hits.ts";
import { documentIdOf } from "./layout/indices.ts";
import type { RowCaller } from "./link.ts";
import { type Address, Rows, type Version } from "./rows.ts";

/** What nodes tell each other. `until` is by the wall clock, which they are taken to share within a second or so. */
interface StateEntry {
  topic: "node" | "lease" | "erasure" | "claim";
  until: number;
  by: string;
  text?: string;
  /** Of a claim: the profiles that have shown its identifier, and until when its node keeps others out. */
  holders?: string[];
  lockedUntil?: number;
}

/** A node that has missed this many reports is gone. */
const MISSED_REPORTS = 3;
/** A spool is not expected to wait for longer. */
const ERASURES_LAST_MS = 90 * DAY_MS;

/** A claim is kept until searches are sure to show its profiles. */
const CLAIM = { lockMs: 5000, waitMs: 100, lastsMs: 120_000, mostHolders: 50 };
const SWEEP_EVERY_MS = 60_000;
/** No node holds anything for longer, so a later end was set by a wrong clock. */
const LONGEST_LEASE_MS = 600_000;

function isRunning(until: number | undefined, longestMs: number): boolean {
  return until !== undefined && until > Date.now() && until < Date.now() + 2 * longestMs;
}

export class ClusterState implements Cluster {
  private readonly rows: Rows<StateEntry>;
  private readonly searchableRows: Rows<StateEntry>;
  private readonly leases = new Map<string, Version>();
  private describe: (() => JsonObject) | undefined;
  private nextReport = 0;
  private nextSweep = 0;

  constructor(
    private readonly link: RowCaller,
    private readonly node: string,
    private readonly reportEveryMs: number,
  ) {
    this.rows = new Rows(link);
    this.searchableRows = new Rows(link, { refresh: true });
  }

  async lease(name: string, durationMs: number): Promise<boolean> {
    const address = addressOf("lease", name);
    const isOthers = (entry: StateEntry | undefined): boolean =>
      entry?.by !== this.node && isRunning(entry?.until, LONGEST_LEASE_MS);
    const held = await this.rows.read(address);
    if (isOthers(held?.source)) return false;
    const source: StateEntry = { topic: "lease", by: this.node, until: Date.now() + durationMs };
    const version = await this.rows.write({ ...address, source, basis: held?.version ?? null });
    if (version) this.leases.set(name, version);
    // The write that came first may be this node's own.
    return version !== undefined || (await this.rows.read(address))?.source.by === this.node;
  }

  /** As `ItemStore.claim`. Only a hash of the identifier is kept. */
  async claim(identifier: string, profileId: string): Promise<Claim> {
    const address = addressOf("claim", Bun.SHA256.hash(identifier, "base64url"));
    for (const deadline = performance.now() + CLAIM.waitMs; performance.now() < deadline; await Bun.sleep(5)) {
      const held = await this.rows.read(address);
      if (held?.source.by !== this.node && isRunning(held?.source.lockedUntil, CLAIM.lockMs)) continue;
      const holders = held?.source.holders ?? [];
      const free: StateEntry = {
        topic: "claim",
        by: this.node,
        until: Date.now() + CLAIM.lastsMs,
        holders: [...new Set([profileId, ...holders])].slice(0, CLAIM.mostHolders),
      };
      const source = { ...free, lockedUntil: Date.now() + CLAIM.lockMs };
      const basis = await this.rows.write({ ...address, source, basis: held?.version ?? null });
      // A lock that is not released runs out.
      if (basis)
        return { holders, release: () => void this.rows.write({ ...address, source: free, basis }).catch(() => {}) };
    }
    // Waiting on with this node's own locks held could deadlock with the other's.
    throw new Conflict();
  }

  announce(describe: () => JsonObject): void {
    this.describe = describe;
    this.nextReport = 0;
  }

  async nodes(): Promise<JsonObject[]> {
    const query = { bool: { filter: [{ term: { topic: "node" } }, { range: { until: { gt: Date.now() } } }] } };
    const hits = await Array.fromAsync(allHits<StateEntry>(this.link, this.link.aliasOf("notices"), { query }));
    const others = hits
      .flat()
      .map(({ _source }) => _source)
      .filter(({ by }) => by !== this.node);
    return [...(this.describe ? [this.describe()] : []), ...others.map(({ text = "{}" }) => JSON.parse(text))];
  }

  /** Each name is a profile's id or a login. Only its hash is kept. */
  async recordErasure(names: readonly string[]): Promise<void> {
    const source: StateEntry = { topic: "erasure", by: this.node, until: Date.now() + ERASURES_LAST_MS };
    await Promise.all(names.map((name) => this.rows.write({ ...erasureOf(name), source })));
  }

  async isErasedSince(names: readonly string[], time: number): Promise<boolean> {
    const rows = await Promise.all([...new Set(names)].map((name) => this.rows.read(erasureOf(name))));
    return rows.some((row) => row !== undefined && row.source.until - ERASURES_LAST_MS >= time);
  }

  /** Reports on this node, and removes expired entries, each when it is due. */
  async maintain(): Promise<void> {
    const now = Date.now();
    if (this.describe && now >= this.nextReport) {
      const until = now + MISSED_REPORTS * Math.max(this.reportEveryMs, 1000);
      const source: StateEntry = { topic: "node", by: this.node, until, text: JSON.stringify(this.describe()) };
      await this.searchableRows.write({ ...addressOf("node", this.node), source });
      this.nextReport = now + this.reportEveryMs;
    }
    if (now < this.nextSweep) return;
    this.nextSweep = now + SWEEP_EVERY_MS;
    // A lease may be taken again at any moment, and there are only a few.
    const query = { bool: { filter: { range: { until: { lt: now } } }, must_not: { term: { topic: "lease" } } } };
    for await (const hits of allHits(this.link, this.link.aliasOf("notices"), { query, _source: false })) {
      await Promise.all(hits.map(({ _id }) => this.removeIfExpired({ index: "notices", key: _id })));
    }
  }

  private async removeIfExpired(address: Address): Promise<void> {
    const row = await this.rows.read(address);
    if (row && row.source.until < Date.now())
      await this.rows.write({ ...address, source: undefined, basis: row.version });
  }

  /** Others need not wait for this node's entries to expire. */
  async withdraw(): Promise<void> {
    const leases = Array.from(this.leases, ([name, basis]) => ({ ...addressOf("lease", name), basis }));
    const own = this.describe ? [...leases, addressOf("node", this.node)] : leases;
    await Promise.allSettled(own.map((entry) => this.searchableRows.write({ ...entry, source: undefined })));
  }
}

function addressOf(topic: StateEntry["topic"], name: string): Address {
  return { index: "notices", key: documentIdOf(`${topic} ${name}`) };
}

function erasureOf(name: string): Address {
  return addressOf("erasure", Bun.SHA256.hash(name, "base64url"));
}

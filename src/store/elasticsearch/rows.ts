import { Unreachable } from "../offline.ts";
import { Batcher } from "./batcher.ts";
import { BACK_OFF_MS, backOff } from "./connection.ts";
import { Rejected, rejection } from "./faults.ts";
import type { Index } from "./layout/indices.ts";
import type { RowCaller } from "./link.ts";

export interface Address {
  index: Index;
  key: string;
  /** Of a session or an event. */
  month?: string | undefined;
}

export interface Version {
  seqNo: number;
  term: number;
}

export interface Row<Source> {
  source: Source;
  version: Version;
}

/** With no `source`, a deletion. `basis` is the version that must be there, or null if none may be. */
export interface RowWrite extends Address {
  source: object | undefined;
  basis?: Version | null | undefined;
}

interface Outcome {
  _seq_no: number;
  _primary_term: number;
  error?: unknown;
}

type Fetched<Source> = Outcome & { found?: boolean; _source: Source };
type Written<Source> = Outcome & { status: number; get?: { _source: Source } };

const MOST_ROWS = 1000;
const LEAST_BYTES = 2 ** 16;

/** A bulk request is answered as a whole, so one missing shard must not keep it waiting for the usual minute. */
const WAIT_FOR_SHARD = "500ms";

export interface RowOptions {
  /** Whether a write resolves only once searches show it. */
  refresh?: boolean;
  /** The only fields to read. */
  fields?: readonly string[];
}

/** Reads and writes single rows, many to a request. Each row's own result is checked. */
export class Rows<Source> {
  /** Falls to what the cluster takes in one request. */
  private mostBytes = 2 ** 22;
  private readonly reads = new Batcher((addresses: Address[]) => this.fetch(addresses), {
    atOnce: 1,
    weigh: () => 1 / MOST_ROWS,
  });
  private readonly writes = new Batcher(
    async (lines: string[]) => {
      const results = await this.bulk(lines);
      return (place) => results[place];
    },
    { atOnce: 1, weigh: (lines) => Math.max(1 / MOST_ROWS, lines.length / this.mostBytes) },
  );

  constructor(
    private readonly caller: RowCaller,
    private readonly options: RowOptions = {},
  ) {}

  /** Shows every write that has resolved, on any node. A replica may lack one that is still under way. */
  read(address: Address): Promise<Row<Source> | undefined> {
    return this.reads.ask(address);
  }

  /** Gives the new version, or undefined if the basis no longer holds. Throws what `RowCaller.judge` gives. */
  async write({ source, basis, ...address }: RowWrite): Promise<Version | undefined> {
    const target = { ...this.targetOf(address), if_seq_no: basis?.seqNo, if_primary_term: basis?.term };
    const action = JSON.stringify({ [source ? (basis === null ? "create" : "index") : "delete"]: target });
    const result = await this.send(source ? `${action}\n${JSON.stringify(source)}\n` : `${action}\n`);
    return result.error ? undefined : versionOf(result);
  }

  /**
   * Writes a row again as it is, and gives it. Unlike a read, this is sure to reach the primary shard. What it gives is
   * on every replica, and a write on an earlier basis that is still on its way will fail.
   */
  async touch(address: Address): Promise<Row<Source> | undefined> {
    const update = { doc: {}, detect_noop: false, _source: this.options.fields ?? true };
    for (;;) {
      const result = await this.send(
        `${JSON.stringify({ update: this.targetOf(address) })}\n${JSON.stringify(update)}\n`,
      );
      if (result.status !== 409) return result.get && { source: result.get._source, version: versionOf(result) };
    }
  }

  /** For many rows that nobody else is writing. The answer is one word, unless some fail. */
  async removeAll(addresses: readonly Address[]): Promise<void> {
    const lines = addresses.map((address) => `${JSON.stringify({ delete: this.targetOf(address) })}\n`).join("");
    const query = { timeout: WAIT_FOR_SHARD, filter_path: "errors" };
    const { errors } = await this.caller.call<{ errors: boolean }>({ method: "POST", path: "/_bulk", query, lines });
    if (errors) await Promise.all(addresses.map((address) => this.write({ ...address, source: undefined })));
  }

  private targetOf({ index, month, key }: Address): { _index: string; _id: string } {
    return { _index: this.caller.aliasOf(index, month), _id: key };
  }

  /** An error in the result is about the row's version or its absence. */
  private async send(lines: string): Promise<Written<Source>> {
    for (let attempt = 0; ; attempt++) {
      const result = await this.writes.ask(lines);
      if (!result) throw new Unreachable("Elasticsearch's answer to a bulk request lacks an item");
      if (!result.error || result.status === 409) return result;
      const rejected = rejection(result.status, result.error);
      if (rejected.type === "document_missing_exception") return result;
      const wait = BACK_OFF_MS[attempt];
      const isWorthWaiting = rejected.isOverload ? !this.caller.isOverloaded : rejected.isSlowMapping;
      if (!isWorthWaiting || wait === undefined) throw this.caller.judge(rejected);
      await backOff(wait);
    }
  }

  private async fetch(addresses: Address[]): Promise<(place: number) => Row<Source> | undefined> {
    const places = new Map<Address, number>();
    for (const address of addresses) places.set(address, places.get(address) ?? places.size);
    const body = { docs: Array.from(places.keys(), (address) => this.targetOf(address)) };
    const { fields } = this.options;
    const query = fields && { _source_includes: fields.join() };
    const { docs } = await this.caller.call<{ docs: Fetched<Source>[] }>({
      method: "POST",
      path: "/_mget",
      query,
      body,
    });
    return (place) => {
      const row = docs[places.get(addresses[place] as Address) ?? -1];
      if (!row || row.error) throw this.caller.judge(rejection(503, row?.error));
      return row.found ? { source: row._source, version: versionOf(row) } : undefined;
    };
  }

  private async bulk(lines: string[]): Promise<(Written<Source> | undefined)[]> {
    // Without `require_alias`, a write would bring a deleted index back with no mapping.
    const filter_path = "items.*.status,items.*._seq_no,items.*._primary_term,items.*.error,items.*.get";
    const query = { require_alias: true, refresh: this.options.refresh ?? false, timeout: WAIT_FOR_SHARD, filter_path };
    const call = { method: "POST", path: "/_bulk", query, lines: lines.join("") } as const;
    try {
      const { items } = await this.caller.call<{ items: Record<string, Written<Source>>[] }>(call);
      return lines.map((_, place) => Object.values(items[place] ?? {})[0]);
    } catch (error) {
      if (!(error instanceof Rejected && error.status === 413)) throw error;
      if (lines.length === 1) return [{ status: 413, error: error.reason, _seq_no: -1, _primary_term: 0 }];
      this.mostBytes = Math.max(LEAST_BYTES, Math.min(this.mostBytes, call.lines.length / 2));
      const half = lines.length >> 1;
      return [...(await this.bulk(lines.slice(0, half))), ...(await this.bulk(lines.slice(half)))];
    }
  }
}

function versionOf(outcome: Outcome): Version {
  return { seqNo: outcome._seq_no, term: outcome._primary_term };
}

export function isSameVersion(left: Version | null | undefined, right: Version | null | undefined): boolean {
  return left?.seqNo === right?.seqNo && left?.term === right?.term;
}

export function isLaterVersion(left: Version, right: Version): boolean {
  return left.term === right.term ? left.seqNo > right.seqNo : left.term > right.term;
}

import { Batcher } from "./batcher.ts";
import { BACK_OFF_MS, backOff } from "./connection.ts";
import { Rejected, rejection } from "./faults.ts";
import type { Index } from "./indices.ts";
import type { Link } from "./link.ts";

export interface Address {
  index: Index;
  key: string;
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
type Written = Outcome & { status: number };

const MOST_ROWS = 1000;
const MOST_BYTES = 2 ** 22;

/** Reads and writes single rows, many to a request. Each row's own result is checked. */
export class Rows<Source> {
  private readonly reads = new Batcher((addresses: Address[]) => this.fetch(addresses), {
    atOnce: 1,
    weigh: () => 1 / MOST_ROWS,
  });
  private readonly writes = new Batcher((lines: string[]) => this.bulk(lines), {
    atOnce: 1,
    weigh: (lines) => Math.max(1 / MOST_ROWS, lines.length / MOST_BYTES),
  });

  constructor(
    private readonly link: Link,
    /** Whether a write resolves only once searches show it. */
    private readonly refresh = false,
  ) {}

  /** Shows every write that has resolved, on any node. */
  read(address: Address): Promise<Row<Source> | undefined> {
    return this.reads.ask(address);
  }

  /** Gives the new version, or undefined if the basis no longer holds. Throws as `Link.call` does. */
  async write({ index, key, source, basis }: RowWrite): Promise<Version | undefined> {
    const target = {
      _index: this.link.aliasOf(index),
      _id: key,
      if_seq_no: basis?.seqNo,
      if_primary_term: basis?.term,
    };
    const action = JSON.stringify({ [source ? (basis === null ? "create" : "index") : "delete"]: target });
    const lines = source ? `${action}\n${JSON.stringify(source)}\n` : `${action}\n`;
    for (let attempt = 0; ; attempt++) {
      const result = await this.writes.ask(lines);
      if (!result.error) return versionOf(result);
      if (result.status === 409) return undefined;
      const rejected = rejection(result.status, result.error);
      const wait = BACK_OFF_MS[attempt];
      if (!rejected.isOverload || wait === undefined) throw this.link.judge(rejected);
      await backOff(wait);
    }
  }

  private async fetch(addresses: Address[]): Promise<(place: number) => Row<Source> | undefined> {
    const body = { docs: addresses.map(({ index, key }) => ({ _index: this.link.aliasOf(index), _id: key })) };
    const query = { _source_excludes: "terms" };
    const { docs } = await this.link.call<{ docs: Fetched<Source>[] }>({ method: "POST", path: "/_mget", query, body });
    return (place) => {
      const row = docs[place];
      if (!row || row.error) throw this.link.lose(rejection(503, row?.error));
      return row.found ? { source: row._source, version: versionOf(row) } : undefined;
    };
  }

  private async bulk(lines: string[]): Promise<(place: number) => Written> {
    // Without `require_alias`, a write would bring a deleted index back with no mapping.
    const query = { require_alias: true, refresh: this.refresh, filter_path: "-items.*._shards" };
    const call = { method: "POST", path: "/_bulk", query, lines: lines.join("") } as const;
    const { items } = await this.link.call<{ items: Record<string, Written>[] }>(call);
    return (place) => {
      const [result] = Object.values(items[place] ?? {});
      if (!result) throw this.link.lose(new Rejected(500, "", "the answer to a bulk request lacks an item"));
      return result;
    };
  }
}

function versionOf(outcome: Outcome): Version {
  return { seqNo: outcome._seq_no, term: outcome._primary_term };
}

export function isSameVersion(left: Version | null | undefined, right: Version | null | undefined): boolean {
  return left?.seqNo === right?.seqNo && left?.term === right?.term;
}

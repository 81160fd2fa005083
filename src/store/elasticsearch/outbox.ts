import type { OutboxMessage, OutboxStore, QueueSize, WaitingMessage } from "../outbox.ts";
import { RowRefused } from "./faults.ts";
import { allHits, refreshIndices, searchIndex } from "./hits.ts";
import { documentIdOf } from "./layout/indices.ts";
import type { Link } from "./link.ts";
import type { Address, Version } from "./rows.ts";
import { Rows } from "./rows.ts";

type Source = OutboxMessage & { owner: string; failed: boolean; written: number; bytes: number };
type Sizes = {
  queues: { buckets: { key: string; doc_count: number; failed: { doc_count: number }; bytes: { value: number } }[] };
};

/** For nodes' clocks, and for the time that a write takes. */
const WRITING_MARGIN_MS = 3000;

const addressOf = (key: string): Address => ({ index: "outbox", key });

export class SharedOutbox implements OutboxStore {
  private readonly rows: Rows<Source>;

  constructor(private readonly link: Link) {
    this.rows = new Rows(link);
  }

  /** Part of a commit, and so it may be repeated. */
  async add(messages: readonly OutboxMessage[] = []): Promise<void> {
    const add = (message: OutboxMessage): Promise<unknown> =>
      this.write(message, null).catch((error) => {
        if (!(error instanceof RowRefused && error.isTooLarge)) throw error;
        return this.write({ ...message, body: "", failure: "it is larger than Elasticsearch takes" }, null);
      });
    await Promise.all(messages.map(add));
  }

  async *waiting(writtenSince: number): AsyncGenerator<WaitingMessage[]> {
    const filter = [{ term: { failed: false } }, { range: { written: { gte: writtenSince - WRITING_MARGIN_MS } } }];
    // In order, or a later message could be sent while an earlier one is still in the next batch.
    const body = { query: { bool: { filter } }, sort: ["id"], _source: ["id", "queue", "profileId", "since", "due"] };
    for await (const hits of allHits<WaitingMessage>(this.link, await this.refreshed(), body))
      yield hits.map(({ _source }) => _source);
  }

  async get(id: string): Promise<OutboxMessage | undefined> {
    const row = await this.rows.read(addressOf(id));
    return row && storedMessageOf(row.source);
  }

  async update(message: OutboxMessage): Promise<void> {
    const row = await this.rows.read(addressOf(message.id));
    if (row) await this.write(message, row.version);
  }

  async remove(id: string): Promise<void> {
    await this.rows.write({ ...addressOf(id), source: undefined });
  }

  async failed(queue: string, limit: number): Promise<OutboxMessage[]> {
    const body = {
      query: { bool: { filter: [{ term: { failed: true } }, { term: { queue } }] } },
      sort: ["id"],
      size: limit,
    };
    return (await searchIndex<Source>(this.link, await this.refreshed(), body)).hits.hits.map(({ _source }) =>
      storedMessageOf(_source),
    );
  }

  async removeAll(of: Parameters<OutboxStore["removeAll"]>[0]): Promise<void> {
    const query = "queue" in of ? { term: { queue: of.queue } } : { terms: { owner: of.profileIds.map(documentIdOf) } };
    for await (const hits of allHits(this.link, await this.refreshed(), { query, _source: false })) {
      await this.rows.removeAll(hits.map(({ _id }) => addressOf(_id)));
    }
  }

  async sizes(): Promise<Map<string, QueueSize>> {
    const each = { failed: { filter: { term: { failed: true } } }, bytes: { sum: { field: "bytes" } } };
    const body = { size: 0, aggs: { queues: { terms: { field: "queue", size: 10_000 }, aggs: each } } };
    const { buckets } = (await searchIndex<never, Sizes>(this.link, await this.refreshed(), body)).aggregations.queues;
    return new Map(
      buckets.map(({ key, doc_count, failed, bytes }) => [
        key,
        { waiting: doc_count - failed.doc_count, failed: failed.doc_count, bytes: bytes.value },
      ]),
    );
  }

  private write(message: OutboxMessage, basis: Version | null): Promise<unknown> {
    const fields = {
      owner: documentIdOf(message.profileId),
      failed: message.failure !== undefined,
      written: Date.now(),
      bytes: message.body.length,
    };
    return this.rows.write({ ...addressOf(message.id), source: { ...message, ...fields }, basis });
  }

  private async refreshed(): Promise<string> {
    const alias = this.link.aliasOf("outbox");
    await refreshIndices(this.link, alias);
    return alias;
  }
}

function storedMessageOf({ id, queue, profileId, body, since, due, tries, failure }: Source): OutboxMessage {
  return { id, queue, profileId, body, since, due, tries, failure };
}

import type { Database } from "bun:sqlite";
import { setImmediate } from "node:timers/promises";
import { KeyedMutex } from "../../runtime/keyed-mutex.ts";
import type { OutboxMessage, OutboxStore, QueueSize, WaitingMessage } from "../outbox.ts";
import { selectValue } from "./tables/schema.ts";
import type { Write, WriteLog } from "./write/write-log.ts";

const BATCH = 1000;

export const messageWrite = (message: OutboxMessage): Write => ({
  kind: "message",
  id: message.id,
  owner: "",
  text: JSON.stringify(message),
});

export function sqliteOutbox(database: Database, writeLog: WriteLog): OutboxStore {
  // An update checks that its message is there and then writes it, and no erasure may come in between.
  const mutex = new KeyedMutex();
  const remove = (ids: readonly string[]): Promise<void> =>
    writeLog.write(ids.map((id) => ({ kind: "message", id, owner: "", text: undefined })));

  async function select<Row>(sql: string, ...parameters: (string | number)[]): Promise<Row[]> {
    await writeLog.catchUp(["message"]);
    return database.query<Row, (string | number)[]>(sql).all(...parameters);
  }

  async function get(id: string): Promise<OutboxMessage | undefined> {
    const record = writeLog.unapplied("message", id);
    const text = record ? record.text : selectValue<string>(database, "SELECT doc FROM outbox WHERE id = ?", id);
    return text === undefined ? undefined : JSON.parse(text);
  }

  async function removeWhere(column: "queue" | "profile_id", value: string): Promise<void> {
    for (;;) {
      const rows = await select<{ id: string }>(
        `SELECT id FROM outbox WHERE ${column} = ? LIMIT ${BATCH}`,
        value.toWellFormed(),
      );
      if (rows.length === 0) return;
      await remove(rows.map(({ id }) => id));
    }
  }

  return {
    get,
    remove: (id) => remove([id]),
    update: (message) =>
      mutex.run(
        message.profileId,
        async () => void ((await get(message.id)) && (await writeLog.write([messageWrite(message)]))),
      ),

    async *waiting(writtenSince) {
      const sql = `SELECT id, queue, profile_id AS profileId, since, due, written FROM outbox
        WHERE failed = 0 AND (written, id) > (?, ?) ORDER BY written, id LIMIT ${BATCH}`;
      for (let last = { written: writtenSince, id: "" }; ; await setImmediate()) {
        const rows = await select<WaitingMessage & { written: number }>(sql, last.written, last.id);
        yield rows;
        const next = rows[BATCH - 1];
        if (!next) return;
        last = next;
      }
    },

    async failed(queue, limit) {
      const rows = await select<{ doc: string }>(
        "SELECT doc FROM outbox WHERE queue = ? AND failed = 1 ORDER BY id LIMIT ?",
        queue,
        limit,
      );
      return rows.map(({ doc }) => JSON.parse(doc));
    },

    async removeAll(of) {
      if ("queue" in of) await removeWhere("queue", of.queue);
      else for (const id of of.profileIds) await mutex.run(id, () => removeWhere("profile_id", id));
    },

    async sizes() {
      const rows = await select<QueueSize & { queue: string }>(
        "SELECT queue, sum(NOT failed) AS waiting, sum(failed) AS failed, sum(bytes) AS bytes FROM outbox GROUP BY queue",
      );
      return new Map(rows.map(({ queue, ...size }) => [queue, size]));
    },
  };
}

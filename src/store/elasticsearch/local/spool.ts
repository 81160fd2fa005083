import { Unavailable } from "../../../model/errors.ts";
import type { Spool, SpooledVisit } from "../../offline.ts";
import type { LocalFile } from "./local-file.ts";

type Backlog = ReturnType<Spool["backlog"]>;

const FORGET = `
  WITH erased AS (SELECT value FROM json_each(?1))
  DELETE FROM spool
  WHERE profileId IN erased OR sessionId IN (SELECT sessionId FROM spool WHERE profileId IN erased)`;

export class LocalSpool implements Spool {
  /** Set whenever a visit is added. An earlier process may have added some. */
  isUsed = true;

  constructor(
    private readonly file: LocalFile,
    private readonly mostBytes: number,
  ) {}

  /** Why no more visits are taken, if none are. */
  get fault(): string | undefined {
    const isFull = this.backlog().bytes >= this.mostBytes;
    return isFull ? "the spool of visits is full (contextd.elasticsearch.spoolMegabytes)" : undefined;
  }

  backlog(): Backlog {
    return this.file.database.query<Backlog, []>("SELECT visits, bytes FROM backlog").get() ?? { visits: 0, bytes: 0 };
  }

  async add({ ticket, arrival, profileId, sessionId, text }: SpooledVisit): Promise<void> {
    const { fault } = this;
    if (fault) throw new Unavailable(fault);
    this.isUsed = true;
    const insert = "INSERT INTO spool (ticket, arrival, profileId, sessionId, text) VALUES (?, ?, ?, ?, ?)";
    await this.write(insert, ticket, arrival, profileId, sessionId, text);
  }

  reassign(ticket: string, profileId: string): Promise<void> {
    return this.write("UPDATE spool SET profileId = ? WHERE ticket = ?", profileId, ticket);
  }

  holds(ticket: string): boolean {
    return this.file.database.query("SELECT 1 FROM spool WHERE ticket = ?").get(ticket) !== null;
  }

  holdsAny(profileId: string | undefined, sessionId: string | undefined): boolean {
    const query = this.file.database.query("SELECT 1 FROM spool WHERE profileId = ? OR sessionId = ? LIMIT 1");
    return query.get(profileId ?? null, sessionId ?? null) !== null;
  }

  oldest(count: number, after: number): (SpooledVisit & { n: number })[] {
    const select = "SELECT n, ticket, arrival, profileId, sessionId, text FROM spool WHERE n > ? ORDER BY n LIMIT ?";
    return this.file.database.query<SpooledVisit & { n: number }, number[]>(select).all(after, count);
  }

  remove(ticket: string): Promise<void> {
    return this.file.write(() => this.removeNow(ticket));
  }

  /** As part of a larger change to the file. */
  removeNow(ticket: string): void {
    this.file.database.query("DELETE FROM spool WHERE ticket = ?").run(ticket);
  }

  /** Drops these profiles' visits, and all others of the same sessions. */
  forget(profileIds: readonly string[]): Promise<void> {
    return this.write(FORGET, JSON.stringify(profileIds));
  }

  private write(statement: string, ...values: (string | number | null)[]): Promise<void> {
    return this.file.write(() => this.file.database.query(statement).run(...values));
  }
}

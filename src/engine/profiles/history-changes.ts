import * as z from "zod";
import { Unavailable } from "../../model/errors.ts";
import type { Event, Profile } from "../../model/items.ts";
import { internalOf } from "../../model/items.ts";
import { sameJson } from "../../model/json.ts";
import { roughSize } from "../../model/json-size.ts";
import type { Clock } from "../../model/time.ts";
import { collectGarbageAfterRows } from "../../runtime/garbage.ts";
import { withLease } from "../../store/lease.ts";
import type { Searches, Store } from "../../store/store.ts";
import { loadMaster } from "../transactions/find-master.ts";
import type { Transactions } from "../transactions/transactions.ts";
import type { UnitOfWork } from "../transactions/unit-of-work.ts";
import type { HistoryBatch, HistoryChange, HistoryEditor } from "./history-change.ts";
import { editorFor, historyBatches, historyChangeSchema } from "./history-change.ts";

const COLLECTION = "history-changes";
/** What one commit may take along, in characters. A longer history follows in batches. */
const MOST_AT_ONCE = 2 ** 20;
/** By then the commit that asked for a move has been stored, or never will be. */
const COMMIT_WITHIN_MS = 600_000;

const storedSchema = z.object({ change: historyChangeSchema, since: z.number() });

interface HistoryChangesDeps {
  transactions: Transactions;
  store: Store;
  personalProperties(): readonly string[];
  /** Leaves no trace of what an erasure has removed. */
  scrub(): Promise<void>;
  clock: Clock;
  signal: AbortSignal;
}

/** Moves, detaches, purges and anonymizes people's sessions and events, in bounded memory and through a restart. */
export class HistoryChanges {
  private readonly running = new Map<string, Promise<void>>();

  constructor(private readonly deps: HistoryChangesDeps) {}

  /**
   * Makes the change as part of the work, which holds the profiles' locks. Where the history is too long for that, or
   * a visitor would have to wait for a busy store, it stores the change instead and returns false, and the caller must
   * `finish` it after the commit.
   */
  async begin(
    change: HistoryChange,
    { work, searches }: { work: UnitOfWork; searches: Searches },
    master?: Profile,
  ): Promise<boolean> {
    const mustNotWait = change.kind === "move" && this.deps.store.isBehindOnHistory?.();
    const whole = mustNotWait ? undefined : await shortHistory(historyBatches(change, searches, work.now));
    if (!whole) await this.deps.store.documents.put(COLLECTION, idOf(change), { change, since: work.now });
    const editor = editorFor(change, master, this.deps.personalProperties());
    const ofThisWork = new Set<string>();
    for (const event of work.savedEvents()) {
      ofThisWork.add(event.itemId);
      if (!change.ids.includes(event.profileId ?? "")) continue;
      const edited = editor.event(event);
      if (edited) work.saveEvent(Object.assign(event, edited));
      else work.removeEvent(event);
    }
    if (!whole) return false;
    whole.events = whole.events.filter(({ itemId }) => !ofThisWork.has(itemId));
    await edit(whole, change, editor, work);
    return true;
  }

  /** Runs of one change follow each other, since the later may concern items that the earlier did not see. */
  finish(change: HistoryChange, signal = this.deps.signal): Promise<void> {
    const id = idOf(change);
    const earlier = this.running.get(id)?.catch(() => {}) ?? Promise.resolve();
    const run = earlier
      .then(() => this.run(change, signal))
      .finally(() => this.running.get(id) === run && this.running.delete(id));
    this.running.set(id, run);
    return run;
  }

  /** Finishes what a stop, a crash or a failure has left. */
  async resume(): Promise<void> {
    const { documents, cluster } = this.deps.store;
    for (const [id, document] of await documents.list(COLLECTION)) {
      const { change } = storedSchema.parse(document);
      if (this.running.has(id)) continue;
      await withLease(cluster, COLLECTION, this.deps.signal, async (signal) => {
        await this.finish(change, signal);
        if (change.kind !== "move") await this.deps.scrub();
      });
    }
  }

  /** Resolves when none is running on this node. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.running.values());
  }

  private async run(change: HistoryChange, signal: AbortSignal): Promise<void> {
    const { transactions, store, clock } = this.deps;
    if (change.kind === "move" && !(await transactions.run((work) => masterAwaiting(change, work)))) {
      // The merge was refused or the person is erased. Or another node is about to commit it.
      const stored = storedSchema.safeParse(await store.documents.get(COLLECTION, idOf(change))).data;
      if (stored && Math.abs(clock() - stored.since) < COMMIT_WITHIN_MS) return;
    } else {
      for await (const batch of historyBatches(change, store, clock())) {
        if (signal.aborted) throw new Unavailable("the work was interrupted, and will be finished in the background");
        if (!(await transactions.run((work) => this.apply(change, batch, work)))) break;
        // A kilobyte leaves about as much garbage as a row of a file does.
        collectGarbageAfterRows((roughSize(batch.sessions) + roughSize(batch.events)) / 1024);
      }
      if (change.kind === "move") await transactions.run((work) => noteMoved(change, work));
    }
    await store.documents.remove(COLLECTION, idOf(change));
  }

  /** Returns whether the change is still wanted. */
  private async apply(change: HistoryChange, batch: HistoryBatch, work: UnitOfWork): Promise<boolean> {
    await work.preload(
      "session",
      batch.sessions.map(({ itemId }) => itemId),
    );
    const master = change.kind === "move" ? await masterAwaiting(change, work) : undefined;
    if (change.kind === "move" && !master) return false;
    // Their locks cover the events, and writing them tells other nodes that their histories have changed.
    const owners = new Set(batch.events.flatMap(({ profileId }) => profileId ?? []));
    for (const id of [...owners].sort()) {
      const owner = await work.profile(id);
      if (owner) work.saveProfile(owner);
    }
    if (master) work.saveProfile(master);
    // Another change may have reached them since the scan.
    const events = await Promise.all(batch.events.map(({ itemId }) => work.event(itemId)));
    const unmoved = events.filter(
      (event, index): event is Event =>
        Boolean(event) && (!master || event?.profileId === batch.events[index]?.profileId),
    );
    const editor = editorFor(change, master, this.deps.personalProperties());
    await edit({ sessions: batch.sessions, events: unmoved }, change, editor, work);
    return true;
  }
}

async function shortHistory(batches: AsyncIterable<HistoryBatch>): Promise<HistoryBatch | undefined> {
  const whole: HistoryBatch = { sessions: [], events: [] };
  let size = 0;
  for await (const { sessions, events } of batches) {
    // A session that moves gets a new copy of the profile, which may be larger than the one that it has.
    size += roughSize(sessions) + sessions.length * 4096 + roughSize(events);
    if (size > MOST_AT_ONCE) return undefined;
    whole.sessions.push(...sessions);
    whole.events.push(...events);
  }
  return whole;
}

async function edit(
  batch: HistoryBatch,
  change: HistoryChange,
  editor: HistoryEditor,
  work: UnitOfWork,
): Promise<void> {
  const sessionIds = batch.sessions.map(({ itemId }) => itemId);
  await work.preload("session", sessionIds);
  for (const id of sessionIds) {
    const session = await work.session(id);
    if (!session?.profileId || !change.ids.includes(session.profileId)) continue;
    const edited = editor.session(session);
    if (edited) work.saveSession(edited);
    else work.removeSession(id);
  }
  for (const event of batch.events) {
    const edited = editor.event(event);
    if (!edited) work.removeEvent(event);
    else if (!sameJson(edited, event)) work.saveEvent(edited, event);
  }
}

function idOf(change: HistoryChange): string {
  return Bun.SHA256.hash(JSON.stringify(historyChangeSchema.parse(change)), "hex");
}

type Move = Extract<HistoryChange, { kind: "move" }>;

/** The master, for as long as it says that these histories are on their way. */
async function masterAwaiting({ masterId, ids }: Move, work: UnitOfWork): Promise<Profile | undefined> {
  const master = await loadMaster(masterId, work);
  return master?.internal?.movingFrom?.some((id) => ids.includes(id)) ? master : undefined;
}

async function noteMoved(move: Move, work: UnitOfWork): Promise<void> {
  const master = await masterAwaiting(move, work);
  if (!master) return;
  setMovingFrom(master, master.internal?.movingFrom?.filter((id) => !move.ids.includes(id)) ?? []);
  work.saveProfile(master);
}

export function setMovingFrom(profile: Profile, ids: readonly string[]): void {
  if (ids.length > 0) internalOf(profile).movingFrom = [...new Set(ids)];
  else delete profile.internal?.movingFrom;
}

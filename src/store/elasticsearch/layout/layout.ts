import { LRUCache } from "lru-cache";
import { messageOf } from "../../../model/errors.ts";
import type { ItemKind } from "../../../model/items.ts";
import type { Log } from "../../../ops/log.ts";
import { Unreachable } from "../../offline.ts";
import { Batcher } from "../batcher.ts";
import type { RowCaller } from "../link.ts";
import type { Address, Row, Version } from "../rows.ts";
import { isLaterVersion, isSameVersion, Rows } from "../rows.ts";
import type { Typing } from "../search/typed-fields.ts";
import { MOST_PATHS, usualPaths } from "../search/typed-fields.ts";
import type { IndexSettings } from "./indices.ts";
import { createIndex, deleteIndex, findIndices } from "./indices.ts";
import type { MonthlyKind } from "./months.ts";
import { isMonthly, monthOf, monthOfItem, OTHER_MONTHS } from "./months.ts";

/** The paths of one kind that have typed fields, by their hashes. */
interface TypedPaths {
  seen: string[];
  asked: string[];
}

/** What all nodes must agree on. It is one row, and a stored format. */
export interface LayoutRecord {
  /** Those whose indices must exist, in ascending order. */
  months: Record<MonthlyKind, string[]>;
  /** Earlier months have been purged, and never get an index again. */
  firstMonth: Record<MonthlyKind, string>;
  /** The aliases of purged months whose indices may not be deleted yet. */
  dropping: string[];
  typed: Record<ItemKind, TypedPaths>;
  /** While format 1 is being copied: its indices, and how far each of their shards has been read. */
  migration?: { sources: { kind: ItemKind; index: string }[]; positions: Record<string, number> } | undefined;
}

type LayoutEdit = (record: LayoutRecord) => void;

export const LAYOUT_ROW: Address = { index: "documents", key: "layout" };

/** Visitors choose their events' times, and every index costs the cluster something. */
const MONTHS_THAT_VISITORS_CAN_START = 24;

export function newLayout(): LayoutRecord {
  const usual = (kind: ItemKind): TypedPaths => ({ seen: usualPaths(kind), asked: [] });
  return {
    months: { session: [OTHER_MONTHS], event: [OTHER_MONTHS] },
    firstMonth: { session: "", event: "" },
    dropping: [],
    typed: { profile: usual("profile"), session: usual("session"), event: usual("event") },
  };
}

/** Which months have an index, and which paths have typed fields. */
export class IndexLayout {
  record = newLayout();
  private version: Version | undefined;
  private typed = typedSets(this.record);
  private readonly rows: Rows<LayoutRecord>;
  private readonly refused = new LRUCache<string, true>({ max: 1000, ttl: 60_000 });
  private readonly starting = new Map<string, Promise<void>>();
  private readonly edits = new Batcher((edits: LayoutEdit[]) => this.write(edits), { atOnce: 1, weigh: () => 0 });

  constructor(
    private readonly caller: RowCaller,
    private readonly settings: IndexSettings,
    private readonly log: Log,
  ) {
    this.rows = new Rows(caller);
  }

  /** Returns whether the cluster has one. */
  async load(): Promise<boolean> {
    const row = await this.rows.read(LAYOUT_ROW);
    if (row) this.adopt(row);
    return row !== undefined;
  }

  isAt(version: Version): boolean {
    return isSameVersion(version, this.version);
  }

  /** Another node's record stands if it came first. */
  async create(record: LayoutRecord): Promise<void> {
    this.version = undefined;
    await this.rows.write({ ...LAYOUT_ROW, source: record, basis: null });
    await this.load();
  }

  /** `edit` may run more than once. */
  change(edit: LayoutEdit): Promise<void> {
    return this.edits.ask(edit);
  }

  /** The month in whose index an item of this time is written. The index exists once this resolves. */
  async place(kind: MonthlyKind, time: number | undefined, isByVisitor: boolean): Promise<string> {
    const month = monthOfItem(time);
    const isKnown = (): boolean => this.record.months[kind].includes(month);
    if (isKnown()) return month;
    const earliest = isByVisitor ? monthOf(Date.now(), -MONTHS_THAT_VISITORS_CAN_START) : "";
    const isWanted = ({ firstMonth }: LayoutRecord): boolean =>
      month >= earliest && month >= firstMonth[kind] && month <= monthOf(Date.now(), 1);
    if (!isWanted(this.record) || this.refused.has(kind + month)) return OTHER_MONTHS;
    const start = async (): Promise<void> => {
      if (!(await this.load()) || isKnown() || !isWanted(this.record)) return;
      try {
        await createIndex(this.caller, this.settings, kind, month);
      } catch (error) {
        if (error instanceof Unreachable) throw error;
        // As when the cluster has as many shards as it allows.
        this.log.warn("A month gets no index of its own", { kind, month, reason: messageOf(error) });
        return void this.refused.set(kind + month, true);
      }
      await this.change((record) => {
        if (isWanted(record)) record.months[kind] = [...new Set([...record.months[kind], month])].sort();
      });
    };
    const starting = this.starting.get(kind + month) ?? start().finally(() => this.starting.delete(kind + month));
    this.starting.set(kind + month, starting);
    await starting;
    return isKnown() ? month : OTHER_MONTHS;
  }

  isPurged({ index, month }: Address): boolean {
    return isMonthly(index) && month !== undefined && month < this.record.firstMonth[index];
  }

  typingOf(kind: ItemKind): Typing {
    return { typed: this.typed[kind], hasRoom: this.record.typed[kind].seen.length < MOST_PATHS.seen };
  }

  /** Gives typed fields to as many of these paths as there is room for. */
  addPaths(kind: ItemKind, how: keyof TypedPaths, hashes: readonly string[]): Promise<void> {
    return this.change(({ typed: { [kind]: paths } }) => {
      const added = hashes.filter((hash) => !paths.seen.includes(hash) && !paths.asked.includes(hash));
      paths[how] = [...paths[how], ...added].slice(0, MOST_PATHS[how]);
    });
  }

  /** Takes the months before this one off the list, and then deletes their indices. */
  async dropBefore(kind: MonthlyKind, first: string): Promise<void> {
    await this.change(({ months, firstMonth, dropping }) => {
      const aliases = months[kind].filter((month) => month < first).map((month) => this.caller.aliasOf(kind, month));
      if (aliases.length === 0) return;
      dropping.push(...aliases);
      months[kind] = months[kind].filter((month) => month >= first);
      if (first > firstMonth[kind]) firstMonth[kind] = first;
    });
    await this.finishDropping();
  }

  async finishDropping(): Promise<void> {
    const dropped = this.record.dropping;
    if (dropped.length === 0) return;
    const found = await findIndices(this.caller, this.settings.indexPrefix);
    for (const index of dropped.flatMap((alias) => found.get(alias) ?? [])) await deleteIndex(this.caller, index.name);
    await this.change((record) => {
      record.dropping = record.dropping.filter((alias) => !dropped.includes(alias));
    });
  }

  /** The cluster may have been restored to an earlier state, so whatever it holds next is taken. */
  forgetVersion(): void {
    this.version = undefined;
  }

  private async write(edits: readonly LayoutEdit[]): Promise<() => void> {
    for (let isStale = false; ; isStale = true) {
      if ((isStale || !this.version) && !(await this.load()))
        throw new Unreachable("the cluster has lost its list of indices");
      const [source, basis] = [structuredClone(this.record), this.version];
      for (const edit of edits) edit(source);
      const version = Bun.deepEquals(source, this.record)
        ? basis
        : await this.rows.write({ ...LAYOUT_ROW, source, basis });
      if (!version) continue;
      this.adopt({ source, version });
      return () => {};
    }
  }

  private adopt({ source, version }: Row<LayoutRecord>): void {
    // Answers can overtake each other.
    if (this.version && !isLaterVersion(version, this.version)) return;
    [this.record, this.version, this.typed] = [source, version, typedSets(source)];
  }
}

function typedSets({ typed }: LayoutRecord): Record<ItemKind, Set<string>> {
  const setOf = ({ seen, asked }: TypedPaths): Set<string> => new Set([...seen, ...asked]);
  return { profile: setOf(typed.profile), session: setOf(typed.session), event: setOf(typed.event) };
}

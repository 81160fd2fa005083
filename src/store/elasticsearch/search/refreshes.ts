import type { ItemKind } from "../../../model/items.ts";
import { Batcher } from "../batcher.ts";
import { refreshIndices } from "../hits.ts";
import type { IndexLayout } from "../layout/layout.ts";
import { isMonthly } from "../layout/months.ts";
import type { Link } from "../link.ts";

/** While there are writes, each index is refreshed this often. */
const USUAL_PAUSE_MS = 10_000;
/** Visitors who need a refresh wait for the next, and can bring that no closer to the last one than this. */
const SHORTEST_PAUSE_MS = 1000;
/** A row is written within this time after its commit began, on a clock that may differ a little. */
const MARGIN_MS = 10_000;

interface RefreshState {
  batcher: Batcher<null, void>;
  /** When the latest refresh that has succeeded began. */
  at: number;
  writtenAt: number;
  unlistedAt: number;
}

/** Searches show a write only after a refresh, and each refresh costs the cluster a new segment. */
export class Refreshes {
  private readonly states = new Map<ItemKind, RefreshState>();

  constructor(
    private readonly link: Link,
    private readonly layout: IndexLayout,
  ) {}

  /** Makes searches show every write that has resolved, on any node, in any month. */
  force(kind: ItemKind): Promise<void> {
    return this.stateOf(kind).batcher.ask(null);
  }

  /** Resolves once searches show what was written by this time. */
  async awaitWritesOf(kind: ItemKind, time: number): Promise<void> {
    const state = this.stateOf(kind);
    if (state.at > time) return;
    const early = Math.min(state.at + SHORTEST_PAUSE_MS - Date.now(), SHORTEST_PAUSE_MS);
    if (early > 0) await Bun.sleep(early);
    if (state.at <= time) await this.force(kind);
  }

  /** Commits that began before this are shown. */
  shownBefore(kind: ItemKind): number {
    return this.stateOf(kind).at - MARGIN_MS;
  }

  /** When this node last wrote rows that visitors' searches could find in no other way. */
  unlistedAt(kind: ItemKind): number {
    return this.stateOf(kind).unlistedAt;
  }

  noteWrite(kind: ItemKind, isUnlisted: boolean): void {
    const state = this.stateOf(kind);
    state.writtenAt = Date.now();
    if (isUnlisted) state.unlistedAt = state.writtenAt;
  }

  /** Called several times a second. */
  async maintain(): Promise<void> {
    for (const [kind, { at, writtenAt }] of this.states) {
      if (writtenAt >= at - MARGIN_MS && Math.abs(Date.now() - at) >= USUAL_PAUSE_MS) await this.force(kind);
    }
  }

  private stateOf(kind: ItemKind): RefreshState {
    const known = this.states.get(kind);
    if (known) return known;
    const refresh = async (): Promise<() => void> => {
      const began = Date.now();
      const indices = isMonthly(kind) ? this.link.aliasOf(kind, "*") : this.link.aliasOf(kind);
      await Promise.all([refreshIndices(this.link, indices), isMonthly(kind) && this.layout.load()]);
      state.at = began;
      return () => {};
    };
    const batcher = new Batcher<null, void>(refresh, { atOnce: 1, weigh: () => 0 });
    // Nothing is known of what was written before this node started.
    const state = { batcher, at: 0, writtenAt: Number.NEGATIVE_INFINITY, unlistedAt: 0 };
    this.states.set(kind, state);
    return state;
  }
}

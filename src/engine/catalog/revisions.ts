import type { TeamKind } from "../../model/access.ts";
import type { JsonObject } from "../../model/json.ts";
import { fromJsonText, sameJson } from "../../model/json.ts";
import type { Clock } from "../../model/time.ts";
import { isoInstant } from "../../model/time.ts";
import type { Documents } from "../../store/store.ts";

/** `time` and `user` are null for what was there before any save was recorded, and `user` also where no user saved it. */
export type Revision = { revision: number; time: string | null; user: string | null; definition: JsonObject | null };

const COLLECTION = "revisions";
const MOST_KEPT = 200;

const keyOf = (kind: TeamKind, id: string): string => `${kind} ${id}`;

/** The history of each definition. */
export class Revisions {
  constructor(
    private readonly documents: Documents,
    private readonly clock: Clock,
  ) {}

  /** The newest first. `current` is put at the top if it was stored by an older version, or just before a crash. */
  async list(kind: TeamKind, id: string, current: JsonObject | undefined): Promise<Revision[]> {
    const { revisions = [] }: { revisions?: Revision[] } =
      (await this.documents.get(COLLECTION, keyOf(kind, id))) ?? {};
    const definition = current ?? null;
    if (sameJson(revisions[0]?.definition ?? null, fromJsonText(JSON.stringify(definition)))) return revisions;
    return [{ revision: (revisions[0]?.revision ?? 0) + 1, time: null, user: null, definition }, ...revisions];
  }

  async record(
    kind: TeamKind,
    id: string,
    before: JsonObject | undefined,
    after: JsonObject | undefined,
    user: string | undefined,
  ): Promise<void> {
    const earlier = await this.list(kind, id, before);
    const latest = {
      revision: (earlier[0]?.revision ?? 0) + 1,
      time: isoInstant(this.clock()),
      user: user ?? null,
      definition: after ?? null,
    };
    await this.documents.put(COLLECTION, keyOf(kind, id), { revisions: [latest, ...earlier].slice(0, MOST_KEPT) });
  }

  /** Of every definition that has a history, deleted or not. */
  async ids(kind: TeamKind): Promise<string[]> {
    const prefix = keyOf(kind, "");
    return [...(await this.documents.list(COLLECTION)).keys()].flatMap((key) =>
      key.startsWith(prefix) ? key.slice(prefix.length) : [],
    );
  }
}

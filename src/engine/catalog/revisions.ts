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

const revisionsIn = ({ revisions = [] }: { revisions?: Revision[] } = {}): Revision[] => revisions;

function withCurrent(revisions: Revision[], current: JsonObject | undefined): Revision[] {
  const definition = current ?? null;
  if (sameJson(revisions[0]?.definition ?? null, fromJsonText(JSON.stringify(definition)))) return revisions;
  return [{ revision: (revisions[0]?.revision ?? 0) + 1, time: null, user: null, definition }, ...revisions];
}

/** The history of each definition. */
export class Revisions {
  constructor(
    private readonly documents: Documents,
    private readonly clock: Clock,
  ) {}

  /** The newest first. `current` is put at the top if it was stored by an older version, or just before a crash. */
  async list(kind: TeamKind, id: string, current: JsonObject | undefined): Promise<Revision[]> {
    return withCurrent(revisionsIn(await this.documents.get(COLLECTION, keyOf(kind, id))), current);
  }

  async record(
    kind: TeamKind,
    id: string,
    before: JsonObject | undefined,
    after: JsonObject | undefined,
    user: string | undefined,
  ): Promise<void> {
    const [{ documents }, key] = [this, keyOf(kind, id)];
    const stored = revisionsIn(await documents.get(COLLECTION, key));
    const earlier = withCurrent(stored, before);
    const latest = {
      revision: (earlier[0]?.revision ?? 0) + 1,
      time: isoInstant(this.clock()),
      user: user ?? null,
      definition: after ?? null,
    };
    const history = { revisions: [latest, ...earlier].slice(0, MOST_KEPT) };
    if (!documents.putIf) return documents.put(COLLECTION, key, history);
    const isUnchanged = (found?: JsonObject): boolean => revisionsIn(found)[0]?.revision === stored[0]?.revision;
    // Another node may be recording a save of its own.
    if (!(await documents.putIf(COLLECTION, key, history, isUnchanged)))
      await this.record(kind, id, before, after, user);
  }

  /** Of every definition that has a history, deleted or not. */
  async ids(kind: TeamKind): Promise<string[]> {
    const prefix = keyOf(kind, "");
    return [...(await this.documents.list(COLLECTION)).keys()].flatMap((key) =>
      key.startsWith(prefix) ? key.slice(prefix.length) : [],
    );
  }
}

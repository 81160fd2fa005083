import type { VNode } from "preact";
import type { Revision } from "../../engine/catalog/revisions.ts";
import { isTeamKind } from "../../model/access.ts";
import type { JsonObject } from "../../model/json.ts";
import { get, post, url } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { useTask } from "../api/use-task.ts";
import { objectOf } from "../builder/edit.ts";
import { useBuilderOptions } from "../builder/options.ts";
import { Dialog } from "../ui/dialog.tsx";
import { formatMoment, formatText } from "../ui/format.ts";
import { Card } from "../ui/page.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import { differences } from "./differences.ts";
import type { DefinitionView } from "./kind.ts";
import { mayEdit } from "./kind.ts";
import { loadInventory } from "./list.tsx";

const loadRevisions = ({ itemType }: DefinitionView, id: string): Promise<Revision[]> =>
  get(url`/cxs/revisions/${itemType}/${id}`);

function ChangeList(versions: Record<"before" | "after", JsonObject>): VNode {
  const all = differences(versions.before, versions.after, useBuilderOptions());
  if (all.length === 0) return <p class="muted">Nothing differs.</p>;
  return (
    <ul class="changes">
      {all.map(({ place, before, after }, index) => (
        <li key={index}>
          <span class="muted">{place}:</span> {before ? <del>{before}</del> : "added"}
          {before && after ? " → " : " "}
          {after ? <ins>{after}</ins> : "removed"}
        </li>
      ))}
    </ul>
  );
}

export function RevisionList({
  kind,
  id,
  onRestored,
}: {
  kind: DefinitionView;
  id: string;
  onRestored(): void;
}): VNode {
  const revisions = useLoad(() => loadRevisions(kind, id), [id]);
  const task = useTask();
  const restore = (revision: number): Promise<void> =>
    task.run(() => post(url`/cxs/revisions/${kind.itemType}/${id}/${revision}/restore`, {}).then(onRestored));
  return (
    <Loaded from={revisions}>
      {(all) => (
        <>
          {task.error && <Notice tone="bad">{task.error}</Notice>}
          {all.map(({ revision, time, user, definition }, index) => {
            const earlier = all[index + 1]?.definition;
            const restoring = index > 0 && definition && mayEdit(kind) && (
              <button
                type="button"
                aria-label={`Restore version ${revision}`}
                aria-busy={task.busy}
                onClick={() => restore(revision)}
              >
                Restore
              </button>
            );
            return (
              <Card
                key={revision}
                title={`Version ${revision}${index === 0 && definition ? ", in use" : ""}`}
                aside={restoring}
              >
                <p class="muted">
                  {[
                    definition ? (earlier ? "Changed" : "Created") : "Deleted",
                    user && `by ${user}`,
                    time && `on ${formatMoment(time)}`,
                  ]
                    .filter(Boolean)
                    .join(" ")}
                </p>
                {definition && earlier && <ChangeList before={earlier} after={definition} />}
              </Card>
            );
          })}
        </>
      )}
    </Loaded>
  );
}

interface ConflictProps {
  kind: DefinitionView;
  /** What the draft began from. */
  basis: JsonObject;
  onOverwrite(version: string | undefined): void;
  onDiscard(): void;
  onClose(): void;
}

/** A colleague has saved first. */
export function ConflictDialog({ kind, basis, onOverwrite, onDiscard, onClose }: ConflictProps): VNode {
  const id = formatText(objectOf(basis.metadata).id);
  const theirs = useLoad(async () => {
    const [inventory, revisions] = await Promise.all([
      loadInventory(kind),
      isTeamKind(kind.itemType) ? loadRevisions(kind, id) : [],
    ]);
    return {
      entry: inventory.find(({ definition }) => definition.itemId === id),
      user: revisions[0]?.user ?? "Someone",
    };
  }, []);
  return (
    <Dialog title="Not saved: it has changed meanwhile" onClose={onClose}>
      <Loaded from={theirs}>
        {({ entry, user }) => (
          <>
            <p>
              {user} {entry ? "changed" : "deleted"} this {kind.noun} while you were editing it.
            </p>
            {entry && <ChangeList before={basis} after={entry.definition} />}
            <div class="row end">
              <button type="button" onClick={onDiscard}>
                Drop my changes
              </button>
              <button type="button" class="danger" onClick={() => onOverwrite(entry?.version)}>
                Save mine instead
              </button>
            </div>
          </>
        )}
      </Loaded>
    </Dialog>
  );
}

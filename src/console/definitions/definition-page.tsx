import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { isTeamKind } from "../../model/access.ts";
import { useLoad, useReloadWhile } from "../api/use-load.ts";
import { BuilderOptionsContext, loadBuilderOptions, withNamesInUse } from "../builder/options.ts";
import { PageLayout } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Editor } from "./editor.tsx";
import { type DefinitionView, parentOf } from "./kind.ts";
import { loadInventory, REFRESH_MS } from "./list.tsx";
import { RevisionList } from "./revisions.tsx";

/** Edits the definition with this id or, without one, a new one. */
export function DefinitionPage({
  kind,
  id,
  query,
}: {
  kind: DefinitionView;
  id: string | undefined;
  query: URLSearchParams;
}): VNode {
  // Each round drops the draft, and starts from what is stored.
  const [round, setRound] = useState(0);
  const loaded = useLoad(async () => {
    const [options, inventory] = await Promise.all([loadBuilderOptions(), id === undefined ? [] : loadInventory(kind)]);
    return { options, saved: inventory.find(({ definition }) => definition.itemId === id), round };
  }, [round]);
  const { options, saved } = loaded.data ?? {};
  useReloadWhile(saved?.behind, loaded, REFRESH_MS);
  const richer = useLoad(async () => options && withNamesInUse(options), [Boolean(options)]);

  if (!options || (id !== undefined && !saved)) {
    return (
      <PageLayout title={id ?? `New ${kind.noun}`} parent={parentOf(kind)}>
        <Loaded from={loaded}>
          {({ options }) => (
            <BuilderOptionsContext.Provider value={options}>
              <div class="card">
                <Empty title={`There is no such ${kind.noun}`} />
              </div>
              {id !== undefined && isTeamKind(kind.itemType) && (
                <RevisionList kind={kind} id={id} onRestored={loaded.reload} />
              )}
            </BuilderOptionsContext.Provider>
          )}
        </Loaded>
      </PageLayout>
    );
  }
  return (
    <BuilderOptionsContext.Provider value={richer.data ?? options}>
      <Editor
        key={loaded.data?.round}
        kind={kind}
        saved={saved}
        requestedTab={query.get("tab")}
        onSaved={loaded.reload}
        onReplaced={() => setRound(round + 1)}
      />
    </BuilderOptionsContext.Provider>
  );
}

import type { VNode } from "preact";
import { useLoad, useReloadWhile } from "../api/use-load.ts";
import { loadVocabulary, VocabularyContext, withNamesInUse } from "../builder/vocabulary.ts";
import { Page } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Editor } from "./editor.tsx";
import { type Kind, parentOf } from "./kind.ts";
import { loadInventory, REFRESH_MS } from "./list.tsx";

/** Edits the definition with this id or, without one, a new one. */
export function DefinitionPage({
  kind,
  id,
  query,
}: {
  kind: Kind;
  id: string | undefined;
  query: URLSearchParams;
}): VNode {
  const loaded = useLoad(async () => {
    const [vocabulary, inventory] = await Promise.all([loadVocabulary(), id === undefined ? [] : loadInventory(kind)]);
    return { vocabulary, saved: inventory.find(({ definition }) => definition.itemId === id) };
  }, []);
  const { vocabulary, saved } = loaded.data ?? {};
  useReloadWhile(saved?.behind, loaded, REFRESH_MS);
  const richer = useLoad(async () => vocabulary && withNamesInUse(vocabulary), [Boolean(vocabulary)]);

  if (!vocabulary || (id !== undefined && !saved)) {
    return (
      <Page title={id ?? `New ${kind.noun}`} parent={parentOf(kind)}>
        <Loaded from={loaded}>
          {() => (
            <div class="card">
              <Empty title={`There is no such ${kind.noun}`} />
            </div>
          )}
        </Loaded>
      </Page>
    );
  }
  return (
    <VocabularyContext.Provider value={richer.data ?? vocabulary}>
      <Editor kind={kind} saved={saved} wishedTab={query.get("tab")} onSaved={loaded.reload} />
    </VocabularyContext.Provider>
  );
}

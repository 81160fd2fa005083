import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { isObject, type Json, type JsonObject } from "../../model/json.ts";
import { get, post, url } from "../api/client.ts";
import type { InventoryEntry } from "../api/shapes.ts";
import { useLoad } from "../api/use-load.ts";
import { nameOf } from "../api/use-names.ts";
import { useTask } from "../api/use-task.ts";
import { objectOf } from "../builder/edit.ts";
import { JsonField } from "../builder/json-field.tsx";
import { loadVocabulary, VocabularyContext, withNamesInUse } from "../builder/vocabulary.ts";
import { addressOf, navigate, setQuery, useUnsavedWork } from "../router.ts";
import { type Choice, Switcher } from "../ui/controls.tsx";
import { textOf } from "../ui/format.ts";
import { Page } from "../ui/page.tsx";
import { Empty, Loaded, Notice } from "../ui/states.tsx";
import { DeleteButton } from "./delete.tsx";
import type { Kind } from "./kind.ts";
import { loadInventory, Standing } from "./list.tsx";
import { MetadataFields } from "./metadata.tsx";
import { RefusedScripts } from "./refused-scripts.tsx";

const parentOf = ({ title, path }: Kind): { title: string; address: string } => ({ title, address: addressOf(path) });

/** Edits the definition with this id or, without one, a new one. */
export function DefinitionEditor({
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

interface EditorProps {
  kind: Kind;
  saved: InventoryEntry | undefined;
  wishedTab: string | null;
  onSaved(): void;
}

function Editor({ kind, saved, wishedTab, onSaved }: EditorProps): VNode {
  const [stored, setStored] = useState<JsonObject>(saved?.definition ?? { metadata: {}, ...kind.blank });
  const [draft, setDraft] = useState(stored);
  const [jsonFault, setJsonFault] = useState<string>();
  const saving = useTask();
  const isChanged = JSON.stringify(draft) !== JSON.stringify(stored);
  const isLocked = saved?.builtIn === true;
  useUnsavedWork(isChanged);

  const reportTab: Choice[] = saved && kind.Report ? [["report", "Report"]] : [];
  const tabs: Choice[] = [...reportTab, ["builder", "Builder"], ["json", "JSON"]];
  const [tab = ""] = tabs.find(([name]) => name === wishedTab) ?? tabs[0] ?? [];

  async function save(): Promise<void> {
    const id = textOf(objectOf(draft.metadata).id);
    if (jsonFault) throw new Error(`The JSON cannot be read: ${jsonFault}`);
    if (!id) throw new Error(`Give the ${kind.noun} a name first.`);
    const isAnother = id !== saved?.definition.itemId;
    if (isAnother && (await get(url`/cxs/${kind.path}/${id}`)))
      throw new Error(`A ${kind.noun} has the id “${id}” already.`);
    await post(`/cxs/${kind.path}`, draft);
    setStored(draft);
    if (isAnother) navigate(addressOf(kind.path, id, { tab }), { replace: true });
    else onSaved();
  }

  function switchTo(next: string): void {
    if (jsonFault && !confirm("The JSON cannot be read. Go back to the last version that could?")) return;
    setJsonFault(undefined);
    setQuery({ tab: next });
  }

  const actions = isLocked ? (
    <span class="badge">Built in, read-only</span>
  ) : (
    <>
      <span class="muted" role="status">
        {isChanged ? "Unsaved changes" : saved && "Saved"}
      </span>
      {saved && <DeleteButton kind={kind} metadata={saved.definition.metadata} />}
      <button
        type="button"
        class={isChanged || !saved ? "primary" : undefined}
        aria-busy={saving.busy}
        onClick={() => saving.run(save)}
      >
        Save
      </button>
    </>
  );
  const editing = { value: draft, onChange: setDraft };
  return (
    <Page
      title={saved ? nameOf(saved.definition.metadata) : `New ${kind.noun}`}
      subtitle={tab === "report" && saved?.definition.metadata.description}
      parent={parentOf(kind)}
      actions={actions}
    >
      <div class="row">
        <Switcher label="View" value={tab} choices={tabs} onChange={switchTo} />
        {saved && <Standing entry={saved} />}
      </div>
      {saving.error && <Notice tone="bad">{saving.error}</Notice>}
      {saved?.problem && <Notice tone="bad">{saved.problem}</Notice>}
      <RefusedScripts refused={saved?.refused ?? []} />
      {tab === "report" && saved && kind.Report ? (
        <kind.Report saved={saved} />
      ) : (
        <div class={kind.Aside ? "columns" : undefined}>
          <fieldset class="stack" disabled={isLocked} aria-label="Definition">
            {tab === "json" ? (
              <div class="card">
                <JsonField
                  label={`The ${kind.noun}, as /cxs/${kind.path} takes it`}
                  value={draft}
                  check={mustBeObject}
                  onFault={setJsonFault}
                  onChange={(value) => setDraft(objectOf(value))}
                />
              </div>
            ) : (
              <>
                <MetadataFields kind={kind} isNew={!saved} {...editing} />
                <kind.Form {...editing} />
              </>
            )}
          </fieldset>
          {kind.Aside && (
            <div class="stack sticky">
              <kind.Aside draft={draft} saved={saved} />
            </div>
          )}
        </div>
      )}
    </Page>
  );
}

const mustBeObject = (value: Json | undefined): string | undefined =>
  isObject(value) ? undefined : "Expected an object in braces.";

import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { isObject, type Json, type JsonObject } from "../../model/json.ts";
import { get, post, url } from "../api/client.ts";
import type { ListedDefinition } from "../api/shapes.ts";
import { nameOf } from "../api/use-names.ts";
import { useTask } from "../api/use-task.ts";
import { objectOf } from "../builder/edit.ts";
import { JsonField } from "../builder/json-field.tsx";
import { addressOf, navigate, setQuery, useUnsavedWork } from "../router.ts";
import { type Choice, Switcher } from "../ui/controls.tsx";
import { formatText } from "../ui/format.ts";
import { PageLayout } from "../ui/page.tsx";
import { Notice } from "../ui/states.tsx";
import { DeleteButton } from "./delete.tsx";
import { type DefinitionView, parentOf } from "./kind.ts";
import { DefinitionStatus } from "./list.tsx";
import { MetadataFields } from "./metadata.tsx";
import { RefusedScripts } from "./refused-scripts.tsx";

interface EditorProps {
  kind: DefinitionView;
  saved: ListedDefinition | undefined;
  wishedTab: string | null;
  onSaved(): void;
}

/** One draft, shown in the builder or as JSON. */
export function Editor({ kind, saved, wishedTab, onSaved }: EditorProps): VNode {
  const [stored, setStored] = useState<JsonObject>(
    () => saved?.definition ?? { metadata: {}, ...(typeof kind.blank === "function" ? kind.blank() : kind.blank) },
  );
  const [draft, setDraft] = useState(stored);
  const [jsonFault, setJsonFault] = useState<string>();
  const saving = useTask();
  const isChanged = JSON.stringify(draft) !== JSON.stringify(stored);
  const isLocked = saved?.builtIn === true;
  useUnsavedWork(isChanged);
  useEffect(() => void (saving.error && scrollTo(0, 0)), [saving.error]);

  const reportTab: Choice[] = saved && kind.Report ? [["report", "Report"]] : [];
  const tabs: Choice[] = [...reportTab, ["builder", "Builder"], ["json", "JSON"]];
  const [tab = ""] = tabs.find(([name]) => name === wishedTab) ?? tabs[0] ?? [];

  async function save(definition = draft): Promise<void> {
    const id = formatText(objectOf(definition.metadata).id);
    if (jsonFault) throw new Error(`The JSON cannot be read: ${jsonFault}`);
    if (!id) throw new Error(`Give the ${kind.noun} a name first.`);
    const isAnother = id !== saved?.definition.itemId;
    if (isAnother && (await get(url`/cxs/${kind.path}/${id}`)))
      throw new Error(`A ${kind.noun} has the id “${id}” already.`);
    await post(`/cxs/${kind.path}`, definition);
    setStored(definition);
    if (definition !== draft) setDraft(definition);
    if (isAnother) navigate(addressOf(kind.path, id, { tab }), { replace: true });
    else onSaved();
  }

  async function saveFromReport(definition: JsonObject): Promise<void> {
    if (isChanged) throw new Error("Save your other changes first.");
    await save(definition);
  }

  function switchTo(next: string): void {
    if (jsonFault && !confirm("The JSON cannot be read. Go back to the last version that could?")) return;
    setJsonFault(undefined);
    setQuery({ tab: next });
  }

  const showsSaving = tab !== "report" || isChanged;
  const actions = isLocked ? (
    <span class="badge">Built in, read-only</span>
  ) : (
    <>
      <span class="muted" role="status">
        {showsSaving && (isChanged ? "Unsaved changes" : saved && "Saved")}
      </span>
      {saved && <DeleteButton kind={kind} metadata={saved.definition.metadata} />}
      {showsSaving && (
        <button
          type="button"
          class={isChanged || !saved ? "primary" : undefined}
          aria-busy={saving.busy}
          onClick={() => saving.run(save)}
        >
          Save
        </button>
      )}
    </>
  );
  const editing = { value: draft, onChange: setDraft };
  return (
    <PageLayout
      title={saved ? nameOf(saved.definition.metadata) : `New ${kind.noun}`}
      subtitle={tab === "report" && saved?.definition.metadata.description}
      parent={parentOf(kind)}
      actions={actions}
      pinned={isChanged}
    >
      <div class="row">
        <Switcher label="View" value={tab} choices={tabs} onChange={switchTo} />
        {saved && <DefinitionStatus entry={saved} />}
      </div>
      {saving.error && <Notice tone="bad">{saving.error}</Notice>}
      {saved?.problem && <Notice tone="bad">{saved.problem}</Notice>}
      <RefusedScripts refused={saved?.refused ?? []} />
      {tab === "report" && saved && kind.Report ? (
        <kind.Report saved={saved} onSave={saveFromReport} />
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
    </PageLayout>
  );
}

const mustBeObject = (value: Json | undefined): string | undefined =>
  isObject(value) ? undefined : "Expected an object in braces.";

import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { isTeamKind } from "../../model/access.ts";
import { messageOf } from "../../model/errors.ts";
import { isObject, type Json, type JsonObject } from "../../model/json.ts";
import { may } from "../access.ts";
import { ApiError, get, saveVersion, url } from "../api/client.ts";
import type { ListedDefinition } from "../api/shapes.ts";
import { nameOf } from "../api/use-names.ts";
import { useTask } from "../api/use-task.ts";
import type { Editing } from "../builder/edit.ts";
import { objectOf } from "../builder/edit.ts";
import { JsonField } from "../builder/json-field.tsx";
import { useBuilderOptions } from "../builder/options.ts";
import { refusalInWords } from "../builder/refusal.ts";
import { addressOf, navigate, setQuery, useUnsavedWork } from "../router.ts";
import { type Choice, Switcher } from "../ui/controls.tsx";
import { formatText } from "../ui/format.ts";
import { PageLayout } from "../ui/page.tsx";
import { Notice } from "../ui/states.tsx";
import { DeleteButton } from "./delete.tsx";
import { type DefinitionView, mayEdit, parentOf } from "./kind.ts";
import { DefinitionStatus } from "./list.tsx";
import { MetadataFields, slugOf } from "./metadata.tsx";
import { RefusedScripts } from "./refused-scripts.tsx";
import { ConflictDialog, RevisionList } from "./revisions.tsx";
import type { DefinitionTemplate } from "./templates.ts";

interface EditorProps {
  kind: DefinitionView;
  saved: ListedDefinition | undefined;
  requestedTab: string | null;
  onSaved(): void;
  /** What is stored is to take the place of the draft. */
  onReplaced(): void;
}

/** One draft, shown in the builder or as JSON. */
export function Editor({ kind, saved, requestedTab, onSaved, onReplaced }: EditorProps): VNode {
  const [stored, setStored] = useState<JsonObject>(
    () => saved?.definition ?? { metadata: {}, ...(typeof kind.blank === "function" ? kind.blank() : kind.blank) },
  );
  const [draft, setDraft] = useState(stored);
  const [jsonFault, setJsonFault] = useState<string>();
  const [version, setVersion] = useState(saved?.version);
  /** What could not be saved, because a colleague came first. */
  const [refused, setRefused] = useState<JsonObject>();
  const saving = useTask();
  const options = useBuilderOptions();
  const isChanged = JSON.stringify(draft) !== JSON.stringify(stored);
  const isLocked = saved?.builtIn === true || !mayEdit(kind);
  const Aside = may("editor") ? kind.Aside : undefined;
  useUnsavedWork(isChanged);
  useEffect(() => void (saving.error && scrollTo(0, 0)), [saving.error]);

  const reportTab: Choice[] = saved && kind.Report ? [["report", "Report"]] : [];
  const tabs: Choice[] = [...reportTab, ["builder", "Builder"], ["json", "JSON"]];
  if (saved && isTeamKind(kind.itemType)) tabs.push(["history", "History"]);
  const [tab = ""] = tabs.find(([name]) => name === requestedTab) ?? tabs[0] ?? [];

  async function save(definition = draft, basis = version || null): Promise<void> {
    const id = formatText(objectOf(definition.metadata).id);
    if (jsonFault) throw new Error(`The JSON cannot be read: ${jsonFault}`);
    if (!id) throw new Error(`Give the ${kind.noun} a name first.`);
    const isAnother = id !== saved?.definition.itemId;
    if (isAnother && (await get(url`/cxs/${kind.path}/${id}`)))
      throw new Error(`Another ${kind.noun} has the id “${id}” already.`);
    try {
      setVersion(await saveVersion(`/cxs/${kind.path}`, definition, (!isAnother && basis) || undefined));
    } catch (error) {
      if (error instanceof ApiError && error.status === 412) return setRefused(definition);
      throw tab === "json" ? error : new Error(refusalInWords(messageOf(error), definition, options));
    }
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

  const showsSaving = (tab !== "report" && tab !== "history") || isChanged;
  const actions = isLocked ? (
    <span class="badge">{saved?.builtIn ? "Built in, read-only" : "Read-only"}</span>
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
      {refused && (
        <ConflictDialog
          kind={kind}
          // As the server stored it, or the defaults that it filled in would pass for the colleague's changes.
          basis={saved && saved.version === version ? saved.definition : stored}
          onClose={() => setRefused(undefined)}
          onDiscard={onReplaced}
          onOverwrite={(theirs) => {
            setRefused(undefined);
            void saving.run(() => save(refused, theirs ?? null));
          }}
        />
      )}
      {!saved && !isLocked && kind.templates && !draft.condition && (
        <Templates templates={kind.templates} value={draft} onChange={setDraft} />
      )}
      {tab === "history" && saved ? (
        <>
          {isChanged && <Notice tone="warn">Restoring a version also discards your unsaved changes.</Notice>}
          <RevisionList kind={kind} id={saved.definition.itemId} onRestored={onReplaced} />
        </>
      ) : tab === "report" && saved && kind.Report ? (
        <kind.Report saved={saved} onSave={saveFromReport} />
      ) : (
        <div class={Aside ? "columns" : undefined}>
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
          {Aside && (
            <div class="stack sticky">
              <Aside draft={draft} saved={saved} />
            </div>
          )}
        </div>
      )}
    </PageLayout>
  );
}

const mustBeObject = (value: Json | undefined): string | undefined =>
  isObject(value) ? undefined : "Expected an object in braces.";

function Templates({ templates, value, onChange }: Editing<JsonObject> & { templates: DefinitionTemplate[] }): VNode {
  function start({ name, fields }: DefinitionTemplate): void {
    const metadata = objectOf(value.metadata);
    onChange({ ...value, ...fields, metadata: metadata.name ? metadata : { ...metadata, name, id: slugOf(name) } });
  }
  return (
    <div class="row">
      <span class="muted">Start from</span>
      {templates.map((template) => (
        <button key={template.name} type="button" onClick={() => start(template)}>
          {template.name}
        </button>
      ))}
    </div>
  );
}

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ListedSchema } from "../../engine/schemas/event-schemas.ts";
import type { Json } from "../../model/json.ts";
import { get, post, postText, url } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { useTask } from "../api/use-task.ts";
import { objectOf } from "../builder/edit.ts";
import { JsonField } from "../builder/json-field.tsx";
import { addressOf, navigate, useUnsavedWork } from "../router.ts";
import { Confirm } from "../ui/dialog.tsx";
import { formatText } from "../ui/format.ts";
import { PageLayout } from "../ui/page.tsx";
import { Empty, Loaded, Notice } from "../ui/states.tsx";
import { loadSchemas } from "./schema-list.tsx";

const PARENT = { title: "Schemas", address: addressOf("schemas") };

/** Edits the schema with this id or, without one, a draft for this event type. */
export function SchemaPage({ id, eventType }: { id: string | undefined; eventType: string }): VNode {
  const loaded = useLoad(async () => {
    const reading =
      id === undefined
        ? get<Json>(url`/cxs/jsonSchema/draft?eventType=${eventType}`)
        : postText<Json>("/cxs/jsonSchema/query", id);
    const [schema, all] = await Promise.all([reading, loadSchemas()]);
    return { schema, saved: all.find((each) => each.id === id) };
  }, [id, eventType]);
  const title = id === undefined ? `A schema for ${eventType}` : (loaded.data?.saved?.eventType ?? "Schema");
  return (
    <PageLayout title={title} subtitle={id} parent={PARENT}>
      <Loaded from={loaded}>
        {({ schema, saved }) =>
          schema ? (
            <SchemaEditor key={saved?.id} schema={schema} saved={saved} />
          ) : (
            <Empty title="There is no such schema" />
          )
        }
      </Loaded>
    </PageLayout>
  );
}

function SchemaEditor({ schema, saved }: { schema: Json; saved: ListedSchema | undefined }): VNode {
  const [stored, setStored] = useState<Json | undefined>(schema);
  const [draft, setDraft] = useState(stored);
  const [fault, setFault] = useState<string>();
  const [isDeleting, setDeleting] = useState(false);
  const saving = useTask();
  useUnsavedWork(draft !== stored);

  async function save(): Promise<void> {
    if (fault) throw new Error(`The JSON cannot be read: ${fault}`);
    await post("/cxs/jsonSchema", draft ?? {});
    setStored(draft);
    navigate(addressOf("schemas", formatText(objectOf(draft).$id)), { replace: true });
  }

  async function drop(id: string): Promise<void> {
    await postText("/cxs/jsonSchema/delete", id);
    navigate(PARENT.address);
  }

  return (
    <fieldset class="card stack" disabled={saved?.builtIn} aria-label="Schema">
      {!saved && (
        <Notice>This draft fits the events seen so far. Once it is saved, others of this type are dropped.</Notice>
      )}
      {saving.error && <Notice tone="bad">{saving.error}</Notice>}
      <JsonField label="JSON Schema" value={draft} onChange={setDraft} onFault={setFault} />
      {saved?.builtIn ? (
        <p class="muted">
          This one is built in. To add to it, save another that names it in <code>self.extends</code>.
        </p>
      ) : (
        <div class="row end">
          <span class="muted" role="status">
            {saved && (draft === stored ? "Saved" : "Unsaved changes")}
          </span>
          {saved && (
            <button type="button" class="danger" onClick={() => setDeleting(true)}>
              Delete
            </button>
          )}
          <button type="button" class="primary" aria-busy={saving.busy} onClick={() => saving.run(save)}>
            Save
          </button>
        </div>
      )}
      {saved && isDeleting && (
        <Confirm
          title="Delete this schema?"
          verb="Delete"
          onConfirm={() => drop(saved.id)}
          onClose={() => setDeleting(false)}
        >
          <p>Under protocol 2, the events of a type that has no schema are dropped.</p>
        </Confirm>
      )}
    </fieldset>
  );
}

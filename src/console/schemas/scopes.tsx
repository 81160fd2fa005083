import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { get, post, remove, url } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { useTask } from "../api/use-task.ts";
import { TextField } from "../ui/controls.tsx";
import { Confirm } from "../ui/dialog.tsx";
import { IconButton } from "../ui/icon.tsx";
import { Card } from "../ui/page.tsx";
import { Loaded, Notice } from "../ui/states.tsx";

export function Scopes(): VNode {
  const scopes = useLoad(() => get<{ itemId: string }[]>("/cxs/scopes"), []);
  const [typed, setTyped] = useState("");
  const [deleting, setDeleting] = useState<string>();
  const saving = useTask();

  function add(event: Event): void {
    event.preventDefault();
    void saving.run(async () => {
      await post("/cxs/scopes", { itemId: typed.trim(), itemType: "scope" });
      setTyped("");
      scopes.reload();
    });
  }

  async function drop(id: string): Promise<void> {
    await remove(url`/cxs/scopes/${id}`);
    setDeleting(undefined);
    scopes.reload();
  }

  return (
    <Card title="Scopes" aside={<span class="muted small">A scope names a site. Schemas accept only these.</span>}>
      <Loaded from={scopes}>
        {(all) => (
          <div class="row">
            {all.map(({ itemId }) => (
              <span key={itemId} class="row">
                <code>{itemId}</code>
                <IconButton name="bin" label={`Delete ${itemId}`} onClick={() => setDeleting(itemId)} />
              </span>
            ))}
          </div>
        )}
      </Loaded>
      <form class="fields" onSubmit={add}>
        <TextField label="New scope" code value={typed} onChange={setTyped} />
        <button type="submit" disabled={!typed.trim()}>
          Add
        </button>
      </form>
      {saving.error && <Notice tone="bad">{saving.error}</Notice>}
      {deleting !== undefined && (
        <Confirm
          title={`Delete the scope “${deleting}”?`}
          verb="Delete"
          onConfirm={() => drop(deleting)}
          onClose={() => setDeleting(undefined)}
        >
          <p>Where a schema checks the scope, this site's events will be dropped.</p>
        </Confirm>
      )}
    </Card>
  );
}

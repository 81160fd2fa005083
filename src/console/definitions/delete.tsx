import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { isTeamKind } from "../../model/access.ts";
import type { Metadata } from "../../model/definitions.ts";
import { get, remove, url } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { nameOf } from "../api/use-names.ts";
import { addressOf, navigate } from "../router.ts";
import { Confirm } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import type { DefinitionView } from "./kind.ts";

export function DeleteButton({ kind, metadata }: { kind: DefinitionView; metadata: Metadata }): VNode {
  const [isAsking, setAsking] = useState(false);
  const path = url`/cxs/${kind.path}/${metadata.id}`;

  async function confirmed(): Promise<void> {
    await remove(path);
    navigate(addressOf(kind.path), { replace: true });
  }

  return (
    <>
      <button type="button" class="danger" onClick={() => setAsking(true)}>
        <Icon name="bin" /> Delete
      </button>
      {isAsking && (
        <Confirm
          title={`Delete “${nameOf(metadata)}”?`}
          verb={`Delete the ${kind.noun}`}
          onConfirm={confirmed}
          onClose={() => setAsking(false)}
        >
          <p class="muted">
            {kind.onDeletion}{" "}
            {isTeamKind(kind.itemType)
              ? `The ${kind.noun} itself can be restored from its history.`
              : "This cannot be undone."}
          </p>
          {(kind.itemType === "segment" || kind.itemType === "scoring") && <Dependants path={path} />}
        </Confirm>
      )}
    </>
  );
}

function Dependants({ path }: { path: string }): VNode {
  const names = useLoad(
    async () =>
      Object.values(await get<Record<string, Metadata[]>>(`${path}/impacted`))
        .flat()
        .map(nameOf),
    [path],
  );
  return (
    <Loaded from={names}>
      {(all) =>
        all.length > 0 && <Notice tone="warn">It will be cut out of what builds on it: {all.join(", ")}.</Notice>
      }
    </Loaded>
  );
}

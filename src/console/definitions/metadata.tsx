import type { VNode } from "preact";
import type { JsonObject } from "../../model/json.ts";
import { changed, type Editing, objectAt, valueAt } from "../builder/edit.ts";
import { ScalarField } from "../builder/value-fields.tsx";
import { Checkbox, TextField } from "../ui/controls.tsx";
import { formatText } from "../ui/format.ts";
import type { DefinitionView } from "./kind.ts";

const EVERY_SCOPE = "systemscope";

export const slugOf = (name: string): string => (name.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []).join("-");

export function MetadataFields({
  kind,
  isNew,
  ...draft
}: Editing<JsonObject> & { kind: DefinitionView; isNew: boolean }): VNode {
  const metadata = objectAt(draft, "metadata");
  const { id, name, enabled } = metadata.value;
  const scope = valueAt(metadata, "scope");

  /** A new definition's id follows its name, until it is given one of its own. */
  function rename(next: string): void {
    const follows = isNew && formatText(id) === slugOf(formatText(name));
    metadata.onChange(changed(metadata.value, { id: follows ? slugOf(next) : id, name: next }));
  }

  return (
    <div class="card stack">
      <div class="fields">
        <TextField label="Name" wide value={formatText(name)} onChange={rename} />
        <ScalarField label="Id" code readOnly={!isNew} {...valueAt(metadata, "id")} />
        {kind.scoped && (
          <ScalarField
            label="Scope"
            code
            placeholder="Every site"
            {...scope}
            value={scope.value === EVERY_SCOPE ? undefined : scope.value}
          />
        )}
      </div>
      <div class="fields">
        <ScalarField label="Description" wide {...valueAt(metadata, "description")} />
        <Checkbox label="Enabled" value={enabled !== false} onChange={valueAt(metadata, "enabled").onChange} />
      </div>
    </div>
  );
}

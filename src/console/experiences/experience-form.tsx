import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Json, JsonObject } from "../../model/json.ts";
import { toList } from "../../model/json.ts";
import { ConditionSlot } from "../builder/conditions.tsx";
import type { Editing } from "../builder/edit.ts";
import { listAt, objectAt, objectOf, valueAt } from "../builder/edit.ts";
import { JsonField } from "../builder/json-field.tsx";
import { UnusedPathHint } from "../builder/no-data.tsx";
import { choicesIn, useBuilderOptions } from "../builder/options.ts";
import { ScalarField } from "../builder/value-fields.tsx";
import { TextField } from "../ui/controls.tsx";
import { formatShare, formatText } from "../ui/format.ts";
import { Icon, IconButton } from "../ui/icon.tsx";
import { Card } from "../ui/page.tsx";

export const fieldNamesOf = ({ variants }: JsonObject): string[] => [
  ...new Set(toList(variants).flatMap((variant) => Object.keys(objectOf(objectOf(variant).content)))),
];

const weightOf = (variant: Json | undefined): number => Number(objectOf(variant).weight ?? 1);

/** The first of these ids that no element of the list has. */
function freeId(list: Json[], candidate: (count: number) => string): string {
  let count = list.length;
  while (list.some((each) => objectOf(each).id === candidate(count))) count++;
  return candidate(count);
}

export function ExperienceForm(draft: Editing<JsonObject>): VNode {
  const { value, onChange } = valueAt(draft, "audiences");
  const audiences = toList(value);

  function addAudience(): void {
    const content = Object.fromEntries(
      audiences.flatMap((each) => fieldNamesOf(objectOf(each))).map((name) => [name, ""]),
    );
    const added = { id: freeId(audiences, (count) => `audience-${count + 1}`), variants: [{ id: "a", content }] };
    // After one that takes everyone, it would reach nobody.
    const at = audiences.findIndex((each) => !objectOf(each).condition);
    onChange(audiences.toSpliced(at < 0 ? audiences.length : at, 0, added));
  }

  return (
    <>
      {listAt({ value: audiences, onChange }).map((audience, index) => (
        <fieldset key={index} class="card stack" aria-label={`Audience ${index + 1}`}>
          <AudienceFields value={objectOf(audience.value)} onChange={audience.onChange} isFirst={index === 0}>
            {index > 0 && (
              <IconButton
                name="up"
                label="Move up"
                onClick={() =>
                  onChange(audiences.toSpliced(index - 1, 2, ...audiences.slice(index - 1, index + 1).reverse()))
                }
              />
            )}
            {audiences.length > 1 && (
              <IconButton name="bin" label="Remove the audience" onClick={() => audience.onChange(undefined)} />
            )}
          </AudienceFields>
        </fieldset>
      ))}
      <button type="button" class="add" onClick={addAudience}>
        <Icon name="plus" /> Add an audience
      </button>
      <GoalFields {...valueAt(draft, "goal")} />
    </>
  );
}

function AudienceFields({
  isFirst,
  children,
  ...audience
}: Editing<JsonObject> & { isFirst: boolean; children: ComponentChildren }): VNode {
  const { value, onChange } = valueAt(audience, "variants");
  const variants = toList(value);
  const names = fieldNamesOf(audience.value);
  const weights = variants.reduce<number>((sum, each) => sum + weightOf(each), 0);
  const [newName, setNewName] = useState("");

  function addField(event: Event): void {
    event.preventDefault();
    const name = newName.trim();
    if (name)
      onChange(
        variants
          .map(objectOf)
          .map((variant) => ({ ...variant, content: { [name]: "", ...objectOf(variant.content) } })),
      );
    setNewName("");
  }

  return (
    <>
      <div class="row spread">
        <div class="fields">
          <ScalarField label="Audience" {...valueAt(audience, "id")} />
        </div>
        <span class="row">{children}</span>
      </div>
      {!audience.value.condition && (
        <p class="muted">{isFirst ? "Everyone" : "Everyone else"}, unless you add a condition.</p>
      )}
      <ConditionSlot subjects={["profile", "session"]} {...valueAt(audience, "condition")} />
      {listAt({ value: variants, onChange }).map((each, index) => {
        const variant = { value: objectOf(each.value), onChange: each.onChange };
        return (
          <fieldset key={index} class="block" aria-label={`Variant ${index + 1}`}>
            <div class="block-head">
              <strong>{index === 0 && variants.length > 1 ? "Baseline" : "Variant"}</strong>
              <span class="muted small">{formatShare(weightOf(each.value), weights)} of new visitors</span>
              <span class="tools">
                {variants.length > 1 && (
                  <IconButton name="cross" label="Remove the variant" onClick={() => each.onChange(undefined)} />
                )}
              </span>
            </div>
            <div class="fields">
              <ScalarField label="Variant" {...valueAt(variant, "id")} />
              <ScalarField label="Weight" numeric placeholder="1" {...valueAt(variant, "weight")} />
            </div>
            <div class="fields">
              {names.map((name) => (
                <ContentField key={name} label={name} {...valueAt(objectAt(variant, "content"), name)} />
              ))}
            </div>
          </fieldset>
        );
      })}
      <form class="fields" onSubmit={addField}>
        <button
          type="button"
          onClick={() =>
            onChange([...variants, { id: freeId(variants, (count) => (count + 10).toString(36)), content: {} }])
          }
        >
          <Icon name="plus" /> Add a variant
        </button>
        <TextField label="Another field" placeholder="Such as link or image" value={newName} onChange={setNewName} />
        <button type="submit">Add the field</button>
      </form>
    </>
  );
}

function ContentField({ label, value, onChange }: Editing<Json | undefined> & { label: string }): VNode {
  if (typeof value === "object" && value !== null) return <JsonField label={label} value={value} onChange={onChange} />;
  return <TextField label={label} wide placeholder="As on the page" value={String(value ?? "")} onChange={onChange} />;
}

function GoalFields({ value, onChange }: Editing<Json | undefined>): VNode {
  const goal = { value: objectOf(value), onChange: (next: JsonObject) => onChange(next.condition ? next : undefined) };
  const amounts = choicesIn(useBuilderOptions(), "amounts");
  return (
    <Card title="Goal" aside={<span class="muted small">What counts as a conversion, from now on</span>}>
      <ConditionSlot subjects={["event"]} {...valueAt(goal, "condition")} />
      {goal.value.condition && (
        <div class="fields">
          <ScalarField
            label="Add up"
            code
            wide
            placeholder="Such as properties.amount"
            suggestions={amounts}
            {...valueAt(goal, "value")}
          />
        </div>
      )}
      <UnusedPathHint subject="event" path={formatText(goal.value.value)} />
    </Card>
  );
}

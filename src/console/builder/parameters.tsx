import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Parameter } from "../../model/definitions.ts";
import { isObject, type Json, type JsonObject, toList } from "../../model/json.ts";
import { type Choice, Select } from "../ui/controls.tsx";
import { formatText } from "../ui/format.ts";
import { type Editing, isUnfilled, valueAt } from "./edit.ts";
import { hintFor, inReadingOrder, labelOf } from "./hints.ts";
import { JsonField } from "./json-field.tsx";
import { useBuilderOptions } from "./options.ts";
import { WrittenPropertyField } from "./property-fields.tsx";
import { CatalogueField, ListField, ScalarField } from "./value-fields.tsx";

const NUMERIC_TYPES = ["integer", "long", "float", "double"];
const FLAG_CHOICES: Choice[] = [
  ["", "Not set"],
  ["true", "Yes"],
  ["false", "No"],
];

interface ParametersProps extends Editing<JsonObject> {
  typeId: string;
  parameters: Parameter[];
  /** The parameters that something else shows. */
  except: string[];
}

/** A field for each parameter that the type declares, and for each other one that has been given. */
export function ParameterFields({ typeId, parameters, except, ...values }: ParametersProps): VNode | null {
  const [showsAll, setShowsAll] = useState(false);
  const [everGiven] = useState(new Set<string>());
  const undeclared = Object.keys(values.value).filter((id) => !parameters.some((each) => each.id === id));
  // A field stays while it is being emptied.
  for (const [id, value] of Object.entries(values.value))
    if (!isUnfilled(value) || undeclared.includes(id)) everGiven.add(id);

  const extras = [...everGiven]
    .filter((id) => !parameters.some((each) => each.id === id))
    .map((id) => ({ id, multivalued: false }));
  const all = [...parameters, ...extras].filter(({ id }) => !except.includes(id));

  const shown = all
    .filter(({ id }) => showsAll || everGiven.has(id) || !hintFor(typeId, id).rare)
    .sort((a, b) => inReadingOrder(typeId, a.id, b.id));
  if (all.length === 0) return null;
  return (
    <div class="fields">
      {shown.map((parameter) => (
        <ParameterField key={parameter.id} typeId={typeId} parameter={parameter} {...valueAt(values, parameter.id)} />
      ))}
      {shown.length < all.length && (
        <button type="button" class="quiet link" onClick={() => setShowsAll(true)}>
          More options
        </button>
      )}
    </div>
  );
}

function ParameterField({
  typeId,
  parameter,
  value,
  onChange,
}: Editing<Json | undefined> & { typeId: string; parameter: Parameter }): VNode {
  const { catalogues } = useBuilderOptions();
  const { id, multivalued, defaultValue } = parameter;
  const hint = hintFor(typeId, id);
  const type = parameter.type?.toLowerCase() ?? typeof value;
  const field = { label: labelOf(typeId, id), value, onChange };
  const numeric = type === "number" || NUMERIC_TYPES.includes(type);
  const { choices } = hint;

  if (
    type === "properties" ||
    type === "condition" ||
    toList(value).some((each) => isObject(each) || Array.isArray(each))
  )
    return <JsonField {...field} />;
  if (multivalued || Array.isArray(value)) return <ListField {...field} numeric={numeric} choices={choices} />;
  if (type === "boolean") {
    const choose = (text: string): void => onChange(text ? text === "true" : undefined);
    return <Select {...field} value={String(value ?? "")} choices={FLAG_CHOICES} onChange={choose} />;
  }
  if (hint.property) return <WrittenPropertyField {...field} holds={hint.property} />;
  if (choices) return <CatalogueField {...field} choices={choices} />;
  // A one-line field would drop the line breaks.
  if (hint.long || formatText(value).includes("\n")) {
    return (
      <label class="field whole">
        <span>{field.label}</span>
        <textarea
          rows={5}
          value={formatText(value)}
          onInput={({ currentTarget }) => onChange(currentTarget.value || undefined)}
        />
      </label>
    );
  }
  return (
    <ScalarField
      {...field}
      numeric={numeric}
      code={hint.code}
      wide={hint.code || formatText(value).length > 24}
      suggestions={hint.suggestions && catalogues[hint.suggestions]}
      placeholder={hint.placeholder ?? (type === "date" ? "2030-01-31" : formatText(defaultValue))}
    />
  );
}

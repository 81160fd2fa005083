import type { VNode } from "preact";
import { useId, useState } from "preact/hooks";
import { type Json, toList } from "../../model/json.ts";
import { type Choice, Select, Suggestions, TextField, type TextFieldProps } from "../ui/controls.tsx";
import { formatText } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import type { Editing } from "./edit.ts";
import { typedNumber } from "./operators.ts";
import { type Catalogue, choicesIn, useBuilderOptions } from "./options.ts";

type ValueProps = Editing<Json | undefined> & Omit<TextFieldProps, "value" | "onChange"> & { numeric?: boolean };

/** One text or number. Emptied, it is undefined. */
export function ScalarField({ value, onChange, numeric, ...field }: ValueProps): VNode {
  const read = (text: string): Json | undefined => (numeric ? typedNumber(text) : text || undefined);
  // "1." is the number 1, but has to stay as it was typed.
  const [typed, setTyped] = useState("");
  function type(text: string): void {
    setTyped(text);
    onChange(read(text));
  }
  const written = typeof value === "boolean" ? String(value) : formatText(value);
  return <TextField {...field} value={read(typed) === value ? typed : written} onChange={type} />;
}

/** Several values, typed one by one or picked from `choices`. */
export function ListField({
  label,
  value,
  onChange,
  numeric,
  suggestions = [],
  choices: source,
}: ValueProps & { choices?: Catalogue | Choice[] }): VNode {
  const choices = choicesIn(useBuilderOptions(), source);
  const values = toList(value);
  const [typed, setTyped] = useState("");
  const listId = useId();
  const nameOf = (each: Json): string => choices.find(([id]) => id === each)?.[1] ?? String(each);

  function add(text: string): void {
    if (text.trim()) onChange([...values, (numeric ? typedNumber(text) : undefined) ?? text]);
    setTyped("");
  }

  return (
    <fieldset class="field wide">
      <legend>{label}</legend>
      <div class="tokens">
        {values.map((each, index) => (
          <button
            key={index}
            type="button"
            class="badge accent"
            aria-label={`Remove ${nameOf(each)}`}
            onClick={() => onChange(values.toSpliced(index, 1))}
          >
            {nameOf(each)} <Icon name="cross" />
          </button>
        ))}
        {source ? (
          <Select
            bare
            label={`Add to ${label}`}
            value=""
            onChange={add}
            choices={[["", "Add…"], ...choices.filter(([id]) => !values.includes(id))]}
          />
        ) : (
          <input
            aria-label={`Add to ${label}`}
            placeholder="Type, then press Enter"
            list={listId}
            value={typed}
            onInput={({ currentTarget }) => setTyped(currentTarget.value)}
            onBlur={() => add(typed)}
            onKeyDown={({ key }) => key === "Enter" && add(typed)}
          />
        )}
        <Suggestions id={listId} choices={suggestions} />
      </div>
    </fieldset>
  );
}

/** One of some choices, or none. */
export function CatalogueField({
  label,
  value,
  onChange,
  choices,
}: ValueProps & { choices: Catalogue | Choice[] }): VNode {
  const all: Choice[] = [["", "Not set"], ...choicesIn(useBuilderOptions(), choices)];
  return (
    <Select label={label} value={formatText(value)} choices={all} onChange={(text) => onChange(text || undefined)} />
  );
}

/** An instant, shown by the viewer's clock. */
export function MomentField({ label, value, onChange }: ValueProps): VNode {
  const time = new Date(formatText(value));
  const local = new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toJSON()?.slice(0, 16);
  return (
    <label class="field moment">
      <span>{label}</span>
      <input
        type="datetime-local"
        defaultValue={local}
        onChange={({ currentTarget }) => onChange(new Date(currentTarget.value).toJSON() ?? undefined)}
      />
    </label>
  );
}

import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";

export type Choice = readonly [value: string, label: string];

interface Control<T> {
  label: string;
  value: T;
  onChange(value: T): void;
}

export interface TextFieldProps extends Control<string> {
  suggestions?: readonly Choice[];
  placeholder?: string;
  readOnly?: boolean;
  type?: "date";
  /** For a name or an expression, which is set in a fixed-width face. */
  code?: boolean;
  wide?: boolean;
}

export function TextField({ label, value, onChange, suggestions, code, wide, ...input }: TextFieldProps): VNode {
  const listId = useId();
  return (
    <label class={wide ? "field wide" : "field"}>
      <span>{label}</span>
      <input
        {...input}
        class={code ? "code" : undefined}
        spellcheck={false}
        list={suggestions && listId}
        value={value}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
      {suggestions && <Suggestions id={listId} choices={suggestions} />}
    </label>
  );
}

export function Suggestions({ id, choices }: { id: string; choices: readonly Choice[] }): VNode {
  return (
    <datalist id={id}>
      {choices.map(([value, label]) => (
        <option key={value} value={value} label={label} />
      ))}
    </datalist>
  );
}

/** A value that is none of the choices is offered too, so that showing it loses nothing. */
export function Select({
  label,
  value,
  onChange,
  choices,
  bare,
}: Control<string> & { choices: readonly Choice[]; bare?: boolean }): VNode {
  const id = useId();
  const all = choices.some(([known]) => known === value) ? choices : [[value, value || "Choose…"], ...choices];
  return (
    <div class={bare ? "field bare" : "field"}>
      <label for={id} class={bare ? "unseen" : undefined}>
        {label}
      </label>
      <select id={id} value={value} onChange={({ currentTarget }) => onChange(currentTarget.value)}>
        {all.map(([choice, text]) => (
          <option key={choice} value={choice}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

export function Checkbox({ label, value, onChange }: Control<boolean>): VNode {
  return (
    <label class="check">
      <input type="checkbox" checked={value} onChange={({ currentTarget }) => onChange(currentTarget.checked)} />
      {label}
    </label>
  );
}

/** A few choices that are all in view. */
export function Switcher({ label, value, onChange, choices }: Control<string> & { choices: readonly Choice[] }): VNode {
  return (
    <fieldset class="switcher" aria-label={label}>
      {choices.map(([choice, text]) => (
        <button key={choice} type="button" aria-pressed={choice === value} onClick={() => onChange(choice)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

export function Chips({ children }: { children: ComponentChildren }): VNode {
  return <span class="chips">{children}</span>;
}

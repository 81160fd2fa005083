import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { messageOf } from "../../model/errors.ts";
import type { Json } from "../../model/json.ts";
import type { Editing } from "./edit.ts";

interface JsonProps extends Editing<Json | undefined> {
  label: string;
  /** Says why a value that parses will not do. */
  check?(value: Json | undefined): string | undefined;
  onFault?(fault: string | undefined): void;
}

/** Any value, as JSON. Only text that parses is passed on. */
export function JsonField({ label, value, onChange, check, onFault }: JsonProps): VNode {
  const written = JSON.stringify(value, null, 2) ?? "";
  const [edit, setEdit] = useState<{ text: string; of: string; fault?: string }>();
  const { text, fault } = edit?.of === written ? edit : { text: written, fault: undefined };

  function type(text: string): void {
    try {
      const parsed: Json | undefined = text.trim() ? JSON.parse(text) : undefined;
      const objection = check?.(parsed);
      if (objection) throw new Error(objection);
      setEdit({ text, of: JSON.stringify(parsed, null, 2) ?? "" });
      onChange(parsed);
      onFault?.(undefined);
    } catch (error) {
      setEdit({ text, of: written, fault: messageOf(error) });
      onFault?.(messageOf(error));
    }
  }

  return (
    <div class="field whole">
      <label class="field">
        <span>{label}</span>
        <textarea
          class="code"
          rows={Math.min(32, text.split("\n").length + 1)}
          spellcheck={false}
          aria-invalid={Boolean(fault)}
          value={text}
          onInput={({ currentTarget }) => type(currentTarget.value)}
        />
      </label>
      {fault && (
        <p class="fault" role="alert">
          {fault}
        </p>
      )}
    </div>
  );
}

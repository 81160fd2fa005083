import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Json } from "../../model/json.ts";
import { TextField } from "../ui/controls.tsx";
import { formatText } from "../ui/format.ts";
import type { Editing } from "./edit.ts";
import type { Subject } from "./options.ts";
import { choicesIn, useBuilderOptions } from "./options.ts";

const OWN = "properties.";

interface PropertyProps extends Editing<string> {
  label: string;
  subject: Subject;
  /** Turns what was typed into a path. */
  read?(text: string): string;
}

/** A path. One that has a plain name is shown and can be typed by that name. */
export function PropertyField({ label, subject, value, onChange, read = (text) => text }: PropertyProps): VNode {
  const known = choicesIn(useBuilderOptions(), subject);
  const [typed, setTyped] = useState<string>();
  const pathOf = (text: string): string => known.find(([, name]) => name && name === text)?.[0] ?? read(text);
  const shown =
    typed !== undefined && pathOf(typed) === value ? typed : known.find(([path]) => path === value)?.[1] || value;
  function type(text: string): void {
    setTyped(text);
    onChange(pathOf(text));
  }
  return (
    <TextField
      label={label}
      wide
      placeholder="Choose or type"
      suggestions={known.map(([path, name]) => (name ? [name, path] : [path, ""]))}
      value={shown}
      onChange={type}
    />
  );
}

/** Some actions store `properties.views` and others `views`. Here both take either. */
export function WrittenPropertyField({
  label,
  holds,
  value,
  onChange,
}: Editing<Json | undefined> & { label: string; holds: "path" | "name" }): VNode {
  const isWhole = (text: string): boolean =>
    text.startsWith(OWN) || (holds === "path" && /^(systemProperties\b|properties\(|size$|scope$)/.test(text));
  const read = (text: string): string => (!text || text.includes("::") || isWhole(text) ? text : OWN + text);
  const written = formatText(value);
  const store = (path: string): void =>
    onChange((holds === "name" && path.startsWith(OWN) ? path.slice(OWN.length) : path) || undefined);
  const path = holds === "name" && written && !written.includes("::") ? OWN + written : written;
  // Half-typed, the prefix alone is no name yet.
  return (
    <PropertyField
      label={label}
      subject="profile"
      value={path}
      onChange={store}
      read={(text) => (text === OWN && holds === "name" ? "" : read(text))}
    />
  );
}

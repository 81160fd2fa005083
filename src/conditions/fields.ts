import { InvalidInput } from "../model/errors.ts";
import type { ItemKind } from "../model/items.ts";
import { parsePath } from "../model/path.ts";
import type { PropertyLookup } from "../scripting/scripts.ts";
import type { ArgumentReader } from "./arguments.ts";
import { asText } from "./arguments.ts";
import type { Field } from "./operators.ts";
import { compare, NEVER, type Path } from "./predicate.ts";
import type { RefusedScript } from "./references.ts";

const MOST_STEPS = 50;

/** A property that no item has. */
const NO_FIELD: Field = () => NEVER;

export const asPath: ArgumentReader<Path> = (value, at) => {
  const path = parsePath(asText(value, at));
  if (!path) throw new InvalidInput("expected a property path, such as properties.location", at);
  return withinBounds(path, at);
};

/** An event that is happening now, unlike a stored one, leads to its `profile` and `session`. */
export function fieldAt(subject: ItemKind, path: Path, stored: boolean): Field {
  const [first, ...rest] = path;
  const leavesEvent = subject === "event" && !stored && (first === "profile" || first === "session");
  return (test) => (leavesEvent ? compare(first, rest, test) : compare(subject, path, test));
}

export interface Naming {
  subject: ItemKind;
  stored: boolean;
  /** Absent for a name that came from a visitor, which is only ever a path. */
  lookUp: ((name: string) => PropertyLookup) | undefined;
  onRefusal(refused: RefusedScript): void;
}

/** Reads a property name. One that needs OGNL has no value where OGNL may not run. */
export function asField({ subject, stored, lookUp, onRefusal }: Naming): ArgumentReader<Field> {
  return (value, at) => {
    const name = asText(value, at);
    const lookup = lookUp ? lookUp(name) : { path: parsePath(name) };
    if ("path" in lookup) return lookup.path ? fieldAt(subject, withinBounds(lookup.path, at), stored) : NO_FIELD;
    const { script } = lookup;
    const refusal = script.refusal();
    if (!refusal) return (test) => ({ kind: "scripted", subject, script, test });
    onRefusal({ script: script.source, ...refusal });
    return NO_FIELD;
  };
}

function withinBounds(path: Path, at: string): Path {
  if (path.length > MOST_STEPS) throw new InvalidInput(`a path may have at most ${MOST_STEPS} steps`, at);
  return path;
}

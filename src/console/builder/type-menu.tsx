import type { RefObject, VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { TypeSummary } from "../../http/admin/answers.ts";
import { getOwn, type Json, type JsonObject } from "../../model/json.ts";
import { nameOf } from "../api/use-names.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import { Empty } from "../ui/states.tsx";
import { STARTING_VALUES } from "./hints.ts";

export type TypeGroups = [title: string, types: TypeSummary[]][];

export const comparesProperty = (type: TypeSummary | undefined): boolean =>
  ["propertyName", "comparisonOperator", "propertyValue"].every((id) =>
    type?.parameters.some((each) => each.id === id),
  );

let justAdded: JsonObject | undefined;

/** Takes the keyboard to the first field of what has just been added. */
export function useFocusIfAdded(value: Json | undefined): RefObject<HTMLFieldSetElement | null> {
  const element = useRef<HTMLFieldSetElement>(null);
  useEffect(() => {
    if (value !== justAdded) return;
    justAdded = undefined;
    (
      element.current?.querySelector<HTMLElement>("input, select, .add") ?? element.current?.querySelector("button")
    )?.focus();
  }, [value]);
  return element;
}

/** A button that offers types to choose from, and gives a new condition or action of the chosen one. */
export function TypeMenu({
  label,
  groups,
  onAdd,
}: {
  label: string;
  groups: TypeGroups;
  onAdd(added: JsonObject): void;
}): VNode {
  const [isOpen, setOpen] = useState(false);
  const [filter, setFilter] = useState("");
  const fits = ({ id, name, description }: TypeSummary): boolean =>
    `${id} ${name} ${description}`.toLowerCase().includes(filter.toLowerCase());
  const offered = groups
    .map(([title, types]) => ({ title, types: types.filter(fits) }))
    .filter(({ types }) => types.length > 0);

  function add(type: TypeSummary, from: Element): void {
    const usual = comparesProperty(type) ? { comparisonOperator: "equals" } : {};
    from.closest("dialog")?.close();
    justAdded = { type: type.id, parameterValues: getOwn(STARTING_VALUES, type.id) ?? usual };
    onAdd(justAdded);
  }

  function open(): void {
    setFilter("");
    setOpen(true);
  }

  return (
    <>
      <button type="button" class="add" onClick={open}>
        <Icon name="plus" /> {label}
      </button>
      {isOpen && (
        <Dialog title={label} onClose={() => setOpen(false)}>
          <input
            type="search"
            aria-label="Filter the types"
            placeholder="Filter"
            autofocus
            value={filter}
            onInput={({ currentTarget }) => setFilter(currentTarget.value)}
          />
          {offered.length === 0 && <Empty title="No type matches" />}
          {offered.map(({ title, types }) => (
            <div key={title} class="types">
              <h3>{title}</h3>
              {types.map((type) => (
                <button
                  key={type.id}
                  type="button"
                  class="quiet"
                  onClick={({ currentTarget }) => add(type, currentTarget)}
                >
                  <strong>{nameOf(type)}</strong> <span class="muted small">{type.description}</span>
                </button>
              ))}
            </div>
          ))}
        </Dialog>
      )}
    </>
  );
}

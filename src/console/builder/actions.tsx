import type { VNode } from "preact";
import type { TypeSummary } from "../../http/admin/answers.ts";
import { type Json, toList } from "../../model/json.ts";
import { formatText } from "../ui/format.ts";
import { IconButton } from "../ui/icon.tsx";
import { Block } from "./conditions.tsx";
import { type Editing, listAt, objectOf } from "./edit.ts";
import { useBuilderOptions } from "./options.ts";
import { type TypeGroups, TypeMenu } from "./type-menu.tsx";

const isCommon = ({ id, systemTags }: TypeSummary): boolean =>
  ["incrementPropertyAction", "addToPropertyAction"].includes(id) || systemTags.includes("availableToEndUser");

/** A rule's actions, in the order in which they run. */
export function Actions({ value, onChange }: Editing<Json | undefined>): VNode {
  const { actions: types } = useBuilderOptions();
  const actions = toList(value);
  const groups: TypeGroups = [
    ["Common", types.filter(isCommon)],
    ["Others", types.filter((type) => !isCommon(type))],
  ];
  const moveUp = (index: number): void =>
    onChange(actions.toSpliced(index - 1, 2, ...actions.slice(index - 1, index + 1).reverse()));
  return (
    <div class="members">
      {listAt({ value: actions, onChange }).map((action, index) => (
        <Block
          key={`${index} ${formatText(objectOf(action.value).type)}`}
          types={types}
          subjects={["profile"]}
          tools={index > 0 && <IconButton name="up" label="Run earlier" onClick={() => moveUp(index)} />}
          {...action}
        />
      ))}
      <TypeMenu label="Add an action" groups={groups} onAdd={(added) => onChange([...actions, added])} />
    </div>
  );
}

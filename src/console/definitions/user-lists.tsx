import type { VNode } from "preact";
import { post } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { formatNumber } from "../ui/format.ts";
import type { DefinitionView } from "./kind.ts";
import { DefinitionList } from "./list.tsx";

export const USER_LISTS: DefinitionView = {
  itemType: "userList",
  path: "lists",
  title: "Lists",
  noun: "list",
  icon: "menu",
  purpose: "Groups that a person stays in once a rule has added them.",
  onDeletion: "Its members stay, and leave the list.",
  blank: {},
  List: () => (
    <DefinitionList
      kind={USER_LISTS}
      columns={[{ title: "Members", numeric: true, cell: ({ definition }) => <Size listId={definition.itemId} /> }]}
    />
  ),
  Form: () => (
    <p class="muted">A rule adds people to it with the action “Add to lists”, and “List membership” finds them.</p>
  ),
};

function Size({ listId }: { listId: string }): VNode {
  const { data } = useLoad(
    () =>
      post<number>("/cxs/query/profile/count", {
        type: "profileUserListCondition",
        parameterValues: { lists: [listId] },
      }),
    [listId],
  );
  return <span>{data === undefined ? "…" : formatNumber(data)}</span>;
}

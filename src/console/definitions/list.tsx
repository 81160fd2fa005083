import type { VNode } from "preact";
import { isTeamKind } from "../../model/access.ts";
import { get } from "../api/client.ts";
import type { ListedDefinition } from "../api/shapes.ts";
import { useLoad } from "../api/use-load.ts";
import { nameOf } from "../api/use-names.ts";
import { addressOf } from "../router.ts";
import { Icon } from "../ui/icon.tsx";
import { PageLayout } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { type DefinitionView, mayEdit } from "./kind.ts";

export const REFRESH_MS = 10_000;

export const loadInventory = ({ itemType }: DefinitionView): Promise<ListedDefinition[]> =>
  get(`/cxs/inventory/${itemType}`);

export function DefinitionList({
  kind,
  columns,
}: {
  kind: DefinitionView;
  columns: Column<ListedDefinition>[];
}): VNode {
  const inventory = useLoad(() => loadInventory(kind), [kind.path], REFRESH_MS);
  const naming: Column<ListedDefinition> = {
    title: "Name",
    cell: (entry) => (
      <>
        <div class="row">
          <a class="name" href={addressOf(kind.path, entry.definition.itemId)}>
            {nameOf(entry.definition.metadata)}
          </a>
          <DefinitionStatus entry={entry} />
        </div>
        <p class="muted small">{entry.problem ?? entry.definition.metadata.description}</p>
      </>
    ),
  };
  const table = (label: string, entries: ListedDefinition[]): VNode => (
    <div class="card flush">
      <Table label={label} columns={[naming, ...columns]} rows={entries.toSorted(byName)} />
    </div>
  );
  const deleted =
    useLoad(
      async () => (isTeamKind(kind.itemType) ? get<string[]>(`/cxs/revisions/${kind.itemType}`) : []),
      [kind.path],
    ).data ?? [];
  const creation = mayEdit(kind) && (
    <a class="button primary" href={`${addressOf(kind.path)}?new`}>
      <Icon name="plus" /> New {kind.noun}
    </a>
  );
  return (
    <PageLayout title={kind.title} subtitle={kind.purpose} actions={creation}>
      <Loaded from={inventory}>
        {(entries) => {
          const { own, builtIn } = Object.groupBy(entries, (entry) => (entry.builtIn ? "builtIn" : "own"));
          return (
            <>
              {own ? (
                table(kind.title, own)
              ) : (
                <div class="card">
                  <Empty icon={kind.icon} title={`There are no ${kind.noun}s yet`}>
                    {mayEdit(kind) && `Choose “New ${kind.noun}” to make the first.`}
                  </Empty>
                </div>
              )}
              {builtIn && (
                <details>
                  <summary>Built in ({builtIn.length})</summary>
                  {table("Built in", builtIn)}
                </details>
              )}
            </>
          );
        }}
      </Loaded>
      {deleted.length > 0 && (
        <details>
          <summary>Deleted ({deleted.length})</summary>
          <ul class="card lines">
            {deleted.map((id) => (
              <li key={id}>
                <a href={addressOf(kind.path, id)}>{id}</a>
              </li>
            ))}
          </ul>
        </details>
      )}
    </PageLayout>
  );
}

function byName(a: ListedDefinition, b: ListedDefinition): number {
  return nameOf(a.definition.metadata).localeCompare(nameOf(b.definition.metadata));
}

/** Says nothing while all is well. */
export function DefinitionStatus({
  entry: { definition, problem, behind, refused },
}: {
  entry: ListedDefinition;
}): VNode | null {
  if (!definition.metadata.enabled)
    return <span class="badge">{definition.itemType === "experience" ? "Paused" : "Disabled"}</span>;
  if (problem) return <span class="badge bad">Cannot work</span>;
  if (refused.length > 0) return <span class="badge bad">Script refused</span>;
  return behind ? <span class="badge warn">Updating profiles</span> : null;
}

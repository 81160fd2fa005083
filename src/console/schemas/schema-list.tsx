import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { DroppedEvents, ListedSchema } from "../../engine/schemas/event-schemas.ts";
import { get } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { REFRESH_MS } from "../definitions/list.tsx";
import { addressOf, navigate } from "../router.ts";
import { TextField } from "../ui/controls.tsx";
import { formatAge, formatNumber } from "../ui/format.ts";
import { Card, PageLayout } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { Scopes } from "./scopes.tsx";

export const loadSchemas = (): Promise<ListedSchema[]> => get("/cxs/jsonSchema/summaries");

const draftAddress = (eventType: string): string => addressOf("schemas", undefined, { new: eventType });

const DROPPED: Column<DroppedEvents>[] = [
  { title: "Type", cell: ({ eventType }) => <code>{eventType}</code> },
  {
    title: "Why",
    cell: ({ eventType, path, reason }) => (
      <>
        {path && <code>{path}</code>} {reason}{" "}
        {!path && (
          <a class="button" href={draftAddress(eventType)}>
            Draft one
          </a>
        )}
      </>
    ),
  },
  { title: "Events", numeric: true, cell: ({ count }) => formatNumber(count) },
  { title: "Latest", minor: true, cell: ({ time }) => formatAge(time) },
];

const SCHEMAS: Column<ListedSchema>[] = [
  {
    title: "Schema",
    cell: ({ id }) => (
      <a class="name" href={addressOf("schemas", id)}>
        {id}
      </a>
    ),
  },
  { title: "Event type", cell: ({ eventType }) => eventType },
];

export function SchemaList(): VNode {
  const dropped = useLoad(() => get<DroppedEvents[]>("/cxs/jsonSchema/dropped"), [], REFRESH_MS);
  return (
    <PageLayout title="Schemas" subtitle="What the events of a type may hold. One that does not fit is dropped.">
      <Card title="Dropped lately">
        <Loaded from={dropped}>
          {(rows) =>
            rows.length > 0 ? (
              <Table label="Dropped events" columns={DROPPED} rows={rows} />
            ) : (
              <Empty icon="check" title="This server has dropped no event since it started" />
            )
          }
        </Loaded>
      </Card>
      <Schemas />
      <Scopes />
    </PageLayout>
  );
}

function Schemas(): VNode {
  const schemas = useLoad(loadSchemas, []);
  const [eventType, setEventType] = useState("");
  function draft(event: Event): void {
    event.preventDefault();
    if (eventType.trim()) navigate(draftAddress(eventType.trim()));
  }
  return (
    <Card title="Saved schemas">
      <form class="fields" onSubmit={draft}>
        <TextField label="Event type" code value={eventType} onChange={setEventType} />
        <button type="submit">Draft a schema from its events</button>
      </form>
      <Loaded from={schemas}>
        {(all) => {
          const { own, builtIn = [] } = Object.groupBy(all, (schema) => (schema.builtIn ? "builtIn" : "own"));
          return (
            <>
              {own && <Table label="Schemas" columns={SCHEMAS} rows={own} />}
              <details>
                <summary>Built in ({builtIn.length})</summary>
                <Table label="Built in" columns={SCHEMAS} rows={builtIn} />
              </details>
            </>
          );
        }}
      </Loaded>
    </Card>
  );
}

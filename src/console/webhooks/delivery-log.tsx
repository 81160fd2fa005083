import type { VNode } from "preact";
import type { DeliveryAttempt } from "../../engine/outbox/attempt-log.ts";
import type { Deliveries } from "../../engine/outbox/outbox.ts";
import { get, post, url } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { useTask } from "../api/use-task.ts";
import { REFRESH_MS } from "../definitions/list.tsx";
import { addressOf } from "../router.ts";
import { formatMoment, formatNumber, inWords } from "../ui/format.ts";
import { Card, Figures } from "../ui/page.tsx";
import type { Tone } from "../ui/states.tsx";
import { Empty, Loaded, Notice } from "../ui/states.tsx";
import type { Column } from "../ui/table.tsx";
import { Table } from "../ui/table.tsx";

const TONES: Record<DeliveryAttempt["outcome"], Tone> = { delivered: "good", retrying: "warn", failed: "bad" };

const ATTEMPTS: Column<DeliveryAttempt>[] = [
  { title: "Time", cell: ({ time }) => formatMoment(time) },
  {
    title: "Outcome",
    cell: ({ outcome, detail }) => (
      <>
        <span class={`badge ${TONES[outcome]}`}>{inWords(outcome)}</span> {detail}
      </>
    ),
  },
  { title: "Message", minor: true, cell: ({ messageId }) => <code>{messageId}</code> },
  { title: "Try", numeric: true, minor: true, cell: (attempt) => attempt.try },
  { title: "Took", numeric: true, minor: true, cell: ({ ms }) => `${formatNumber(ms)} ms` },
];

export function DeliveryState({ webhookId }: { webhookId: string }): VNode | null {
  const { data } = useLoad(() => get<Deliveries>(url`/cxs/webhooks/${webhookId}/deliveries`), [webhookId], REFRESH_MS);
  if (!data) return null;
  if (data.failed > 0) return <span class="badge bad">{formatNumber(data.failed)} failed</span>;
  return data.waiting > 0 ? (
    <span class="badge warn">{formatNumber(data.waiting)} waiting</span>
  ) : (
    <span class="muted">None waiting</span>
  );
}

export function DeliveryLog({ webhookId }: { webhookId: string }): VNode {
  const path = url`/cxs/webhooks/${webhookId}`;
  const log = useLoad(() => get<Deliveries>(`${path}/deliveries`), [webhookId], 2000);
  const task = useTask();
  const action = (label: string, route: string): VNode => (
    <button type="button" aria-busy={task.busy} onClick={() => task.run(() => post(path + route, {}).then(log.reload))}>
      {label}
    </button>
  );
  const failures: Column<Deliveries["failures"][number]>[] = [
    {
      title: "Given up",
      cell: ({ time, profileId }) => <a href={addressOf("profiles", profileId)}>{formatMoment(time)}</a>,
    },
    { title: "Why", cell: ({ reason }) => reason },
    { title: "Action", cell: ({ messageId }) => action("Send again", url`/deliveries/retry?messageId=${messageId}`) },
  ];
  return (
    <Loaded from={log}>
      {(deliveries) => (
        <>
          {task.error && <Notice tone="bad">{task.error}</Notice>}
          {deliveries.full && <Notice tone="bad">Too many messages wait, so new ones are being dropped.</Notice>}
          {deliveries.failed > 0 && (
            <Card title="Failed" aside={action("Send all again", "/deliveries/retry")}>
              <Table label="Failed messages" columns={failures} rows={deliveries.failures} />
            </Card>
          )}
          <Card title="Deliveries" aside={action("Send a test", "/test")}>
            <Figures
              figures={[
                ["Waiting", formatNumber(deliveries.waiting)],
                ["Failed", formatNumber(deliveries.failed)],
              ]}
            />
            {deliveries.attempts.length > 0 ? (
              <Table label="Latest attempts" columns={ATTEMPTS} rows={deliveries.attempts} />
            ) : (
              <Empty icon="send" title="Nothing has been sent yet" />
            )}
          </Card>
        </>
      )}
    </Loaded>
  );
}

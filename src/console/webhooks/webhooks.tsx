import type { VNode } from "preact";
import type { JsonObject } from "../../model/json.ts";
import { IN_A_VISIT } from "../builder/condition-menu.tsx";
import { ConditionSlot } from "../builder/conditions.tsx";
import type { Editing } from "../builder/edit.ts";
import { valueAt } from "../builder/edit.ts";
import { ListField, ScalarField } from "../builder/value-fields.tsx";
import type { DefinitionView } from "../definitions/kind.ts";
import { DefinitionList } from "../definitions/list.tsx";
import { Code } from "../ui/code.tsx";
import { formatText } from "../ui/format.ts";
import { Card } from "../ui/page.tsx";
import { DeliveryLog, DeliveryState } from "./delivery-log.tsx";

const newSecret = (): string => `whsec_${btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(24))))}`;

export const WEBHOOKS: DefinitionView = {
  itemType: "webhook",
  path: "webhooks",
  title: "Webhooks",
  noun: "webhook",
  icon: "send",
  purpose: "Tell another system when something happens, such as someone entering a segment.",
  onDeletion: "Messages that still wait are not sent.",
  blank: () => ({
    secret: newSecret(),
    condition: { type: "eventTypeCondition", parameterValues: { eventTypeId: "segmentEntered" } },
  }),
  List: () => (
    <DefinitionList
      kind={WEBHOOKS}
      columns={[
        { title: "Address", minor: true, cell: ({ definition }) => URL.parse(formatText(definition.url))?.host },
        { title: "Messages", numeric: true, cell: ({ definition }) => <DeliveryState webhookId={definition.itemId} /> },
      ]}
    />
  ),
  Form,
  Report: ({ saved }) => <DeliveryLog webhookId={saved.definition.itemId} />,
};

function Form(draft: Editing<JsonObject>): VNode {
  const secret = valueAt(draft, "secret");
  return (
    <>
      <Card title="When">
        <ConditionSlot subjects={IN_A_VISIT} {...valueAt(draft, "condition")} />
      </Card>
      <Card title="Send">
        <div class="fields">
          <ScalarField
            label="Address"
            wide
            code
            placeholder="https://crm.example.com/hook"
            {...valueAt(draft, "url")}
          />
          <ListField label="Profile properties to include" {...valueAt(draft, "profileProperties")} />
        </div>
      </Card>
      <Card
        title="Signing secret"
        aside={
          !secret.value && (
            <button type="button" onClick={() => secret.onChange(newSecret())}>
              Make a new one
            </button>
          )
        }
      >
        {secret.value && <Code text={formatText(secret.value)} />}
        <p class="muted">
          {secret.value
            ? "Give this to the receiver now. Once saved, it cannot be shown again."
            : "It is set, and cannot be shown."}
        </p>
      </Card>
    </>
  );
}

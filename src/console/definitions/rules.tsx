import type { VNode } from "preact";
import { getOwn, type JsonObject } from "../../model/json.ts";
import { get } from "../api/client.ts";
import type { InventoryEntry } from "../api/shapes.ts";
import { type Load, useLoad } from "../api/use-load.ts";
import { Actions } from "../builder/actions.tsx";
import { IN_A_VISIT } from "../builder/condition-menu.tsx";
import { ConditionSlot } from "../builder/conditions.tsx";
import { type Editing, keyOf } from "../builder/edit.ts";
import { ScalarField } from "../builder/value-fields.tsx";
import { addressOf } from "../router.ts";
import { Checkbox } from "../ui/controls.tsx";
import { formatAge, formatNumber } from "../ui/format.ts";
import { Card, Figures } from "../ui/page.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import type { Kind } from "./kind.ts";
import { DefinitionList, REFRESH_MS } from "./list.tsx";

interface Tally {
  executionCount: number;
  failureCount: number;
  conditionsTime: number;
  actionsTime: number;
  lastFailure?: { action: string; reason: string; timeStamp: string };
}

const NEVER_RAN: Tally = { executionCount: 0, failureCount: 0, conditionsTime: 0, actionsTime: 0 };

const ONCE = {
  raiseEventOnlyOnceForProfile: "Once a profile",
  raiseEventOnlyOnceForSession: "Once a session",
  raiseEventOnlyOnce: "Once an event",
};

export const RULES: Kind = {
  itemType: "rule",
  path: "rules",
  title: "Rules",
  noun: "rule",
  icon: "bolt",
  purpose: "When an event matches, a rule's actions change the profile or the session.",
  onDeletion: "What it has written to profiles stays.",
  scoped: true,
  blank: { actions: [] },
  List,
  Form,
  Aside: Statistics,
};

const useTallies = (): Load<Record<string, Tally>> => useLoad(() => get("/cxs/rules/statistics"), [], REFRESH_MS);
const timeOf = (tally: Tally): string => `${formatNumber(tally.conditionsTime + tally.actionsTime)} ms`;

function List(): VNode {
  const { data } = useTallies();
  const cell =
    (show: (tally: Tally) => VNode | string) =>
    ({ definition }: InventoryEntry): VNode | string =>
      data ? show(getOwn(data, definition.itemId) ?? NEVER_RAN) : "…";
  const failures = ({ failureCount }: Tally): VNode => (
    <span class={failureCount > 0 ? "badge bad" : "muted"}>{formatNumber(failureCount)}</span>
  );
  return (
    <DefinitionList
      kind={RULES}
      columns={[
        { title: "Fired", numeric: true, cell: cell(({ executionCount }) => formatNumber(executionCount)) },
        { title: "Failed", numeric: true, cell: cell(failures) },
        { title: "Time", numeric: true, minor: true, cell: cell(timeOf) },
      ]}
    />
  );
}

function Form(draft: Editing<JsonObject>): VNode {
  return (
    <>
      <Card title="When" aside={<span class="muted small">Needs a condition on the event</span>}>
        <ConditionSlot subjects={IN_A_VISIT} {...keyOf(draft, "condition")} />
      </Card>
      <Card title="Then">
        <Actions {...keyOf(draft, "actions")} />
      </Card>
      <div class="card fields">
        <ScalarField label="Priority, lowest first" numeric placeholder="0" {...keyOf(draft, "priority")} />
        {Object.entries(ONCE).map(([key, label]) => (
          <Checkbox key={key} label={label} value={draft.value[key] === true} onChange={keyOf(draft, key).onChange} />
        ))}
      </div>
    </>
  );
}

function Statistics({ saved }: { saved: InventoryEntry | undefined }): VNode {
  const tallies = useTallies();
  if (!saved)
    return (
      <Card title="Statistics">
        <p class="muted">They start once the rule is saved.</p>
      </Card>
    );
  const rule = saved.definition.itemId;
  return (
    <Card title="Statistics">
      <Loaded from={tallies}>
        {(all) => {
          const tally = getOwn(all, rule) ?? NEVER_RAN;
          const { executionCount, failureCount, lastFailure } = tally;
          return (
            <>
              <Figures
                figures={[
                  ["Fired", formatNumber(executionCount)],
                  ["Failed", formatNumber(failureCount)],
                ]}
              />
              <p class="muted">It has taken {timeOf(tally)} in all.</p>
              {lastFailure && (
                <Notice tone="warn">
                  <code>{lastFailure.action}</code> failed {formatAge(lastFailure.timeStamp)}: {lastFailure.reason}
                </Notice>
              )}
            </>
          );
        }}
      </Loaded>
      <a href={addressOf("live", undefined, { rule, all: "true" })}>Watch it fire</a>
    </Card>
  );
}

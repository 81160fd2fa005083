import type { VNode } from "preact";
import type { RuleCounts } from "../../engine/contexts/rule-statistics.ts";
import { getOwn, type JsonObject } from "../../model/json.ts";
import { get } from "../api/client.ts";
import type { ListedDefinition } from "../api/shapes.ts";
import { type Load, useLoad } from "../api/use-load.ts";
import { Actions } from "../builder/actions.tsx";
import { IN_A_VISIT } from "../builder/condition-menu.tsx";
import { ConditionSlot } from "../builder/conditions.tsx";
import { type Editing, valueAt } from "../builder/edit.ts";
import { ScalarField } from "../builder/value-fields.tsx";
import { addressOf } from "../router.ts";
import { Checkbox } from "../ui/controls.tsx";
import { formatAge, formatNumber } from "../ui/format.ts";
import { Card, Figures } from "../ui/page.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import type { DefinitionView } from "./kind.ts";
import { DefinitionList, REFRESH_MS } from "./list.tsx";
import { RuleTrial } from "./rule-trial.tsx";
import { RULE_TEMPLATES } from "./templates.ts";

const NEVER_RAN: RuleCounts = { executionCount: 0, failureCount: 0, conditionsTime: 0, actionsTime: 0 };

const ONCE = {
  raiseEventOnlyOnceForProfile: "Once per person for each page or item",
  raiseEventOnlyOnceForSession: "Once per visit for each page or item",
  raiseEventOnlyOnce: "Not when a server sends an event again",
};

export const RULES: DefinitionView = {
  itemType: "rule",
  path: "rules",
  title: "Rules",
  noun: "rule",
  icon: "bolt",
  purpose: "When an event matches, a rule's actions change the profile or the session.",
  onDeletion: "What it has written to profiles stays.",
  scoped: true,
  blank: { actions: [] },
  templates: RULE_TEMPLATES,
  List,
  Form,
  Aside: ({ draft, saved }) => (
    <>
      <RuleTrial rule={draft} />
      <Statistics saved={saved} />
    </>
  ),
};

const useRuleCounts = (): Load<Record<string, RuleCounts>> =>
  useLoad(() => get("/cxs/rules/statistics"), [], REFRESH_MS);
const timeOf = (counts: RuleCounts): string => `${formatNumber(counts.conditionsTime + counts.actionsTime)} ms`;

function List(): VNode {
  const { data } = useRuleCounts();
  const cell =
    (show: (counts: RuleCounts) => VNode | string) =>
    ({ definition }: ListedDefinition): VNode | string =>
      data ? show(getOwn(data, definition.itemId) ?? NEVER_RAN) : "…";
  const failures = ({ failureCount }: RuleCounts): VNode => (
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
      <Card
        title="When"
        aside={!draft.value.condition && <span class="muted small">Start with a condition on the event</span>}
      >
        <ConditionSlot subjects={IN_A_VISIT} {...valueAt(draft, "condition")} />
      </Card>
      <Card title="Then">
        <Actions {...valueAt(draft, "actions")} />
      </Card>
      <div class="card fields">
        <ScalarField label="Priority, lowest first" numeric placeholder="0" {...valueAt(draft, "priority")} />
        <div class="checks">
          {Object.entries(ONCE).map(([key, label]) => (
            <Checkbox
              key={key}
              label={label}
              value={draft.value[key] === true}
              onChange={valueAt(draft, key).onChange}
            />
          ))}
        </div>
      </div>
    </>
  );
}

function Statistics({ saved }: { saved: ListedDefinition | undefined }): VNode {
  const allCounts = useRuleCounts();
  if (!saved)
    return (
      <Card title="Statistics">
        <p class="muted">They start once the rule is saved.</p>
      </Card>
    );
  const rule = saved.definition.itemId;
  return (
    <Card title="Statistics">
      <Loaded from={allCounts}>
        {(all) => {
          const counts = getOwn(all, rule) ?? NEVER_RAN;
          const { executionCount, failureCount, lastFailure } = counts;
          return (
            <>
              <Figures
                figures={[
                  ["Fired", formatNumber(executionCount)],
                  ["Failed", formatNumber(failureCount)],
                ]}
              />
              <p class="muted">It has taken {timeOf(counts)} in all.</p>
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

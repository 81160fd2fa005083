import type { VNode } from "preact";
import type { JsonObject } from "../../model/json.ts";
import type { ListedDefinition } from "../api/shapes.ts";
import { useLoad } from "../api/use-load.ts";
import { IN_A_VISIT } from "../builder/condition-menu.tsx";
import { ConditionSlot } from "../builder/conditions.tsx";
import { type Editing, valueAt } from "../builder/edit.ts";
import { CatalogueField } from "../builder/value-fields.tsx";
import { Meter } from "../ui/bars.tsx";
import { formatNumber, formatShare } from "../ui/format.ts";
import { Card, Figures } from "../ui/page.tsx";
import { ConversionsByDay, ConversionsByGroup, loadGoalReport } from "./goal-report.tsx";
import type { DefinitionView } from "./kind.ts";
import { DefinitionList } from "./list.tsx";

export const GOALS: DefinitionView = {
  itemType: "goal",
  path: "goals",
  title: "Goals",
  noun: "goal",
  icon: "target",
  purpose: "How many visits get from a start to a target.",
  onDeletion: "Its report goes with it.",
  scoped: true,
  blank: {},
  List: () => (
    <DefinitionList
      kind={GOALS}
      columns={[{ title: "Conversion", numeric: true, cell: ({ definition }) => <Rate goalId={definition.itemId} /> }]}
    />
  ),
  Form,
  Report,
};

function Rate({ goalId }: { goalId: string }): VNode {
  const { data, error } = useLoad(() => loadGoalReport(goalId), [goalId]);
  if (!data)
    return (
      <span class="muted" title={error}>
        {error ? "Failed" : "…"}
      </span>
    );
  const { startCount, targetCount } = data.globalStats;
  return (
    <>
      <Meter part={targetCount} whole={startCount} />
      <p class="muted small">
        {formatNumber(targetCount)} of {formatNumber(startCount)}
      </p>
    </>
  );
}

function Form(draft: Editing<JsonObject>): VNode {
  return (
    <>
      <Card title="Start" aside={<span class="muted small">Without one, every visit is a start</span>}>
        <ConditionSlot subjects={IN_A_VISIT} {...valueAt(draft, "startEvent")} />
      </Card>
      <Card title="Target" aside={<span class="muted small">It counts from when it is saved, not before</span>}>
        <ConditionSlot subjects={IN_A_VISIT} {...valueAt(draft, "targetEvent")} />
      </Card>
      <div class="card fields">
        <CatalogueField label="Only within the campaign" choices="campaigns" {...valueAt(draft, "campaignId")} />
      </div>
    </>
  );
}

function Report({ saved: { definition } }: { saved: ListedDefinition }): VNode {
  const goalId = definition.itemId;
  const starts = definition.startEvent ? "Started" : "Visits";
  const total = useLoad(() => loadGoalReport(goalId), [goalId]).data?.globalStats;
  return (
    <>
      <section class="card stack" aria-label="Conversions">
        <Figures
          figures={[
            [starts, total && formatNumber(total.startCount)],
            ["Reached the goal", total && formatNumber(total.targetCount)],
            ["Conversion", total && formatShare(total.targetCount, total.startCount)],
          ]}
        />
        <ConversionsByDay goalId={goalId} starts={starts} />
        <p class="muted small">
          A goal counts from when it was saved.
          {!definition.startEvent &&
            !definition.campaignId &&
            " Earlier visits are among the visits, and lower the rate."}
        </p>
      </section>
      <ConversionsByGroup goalId={goalId} starts={starts} />
    </>
  );
}

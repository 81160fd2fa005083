import type { VNode } from "preact";
import type { CampaignDetail } from "../../engine/reports/goal-reports.ts";
import type { JsonObject } from "../../model/json.ts";
import { get, url } from "../api/client.ts";
import type { ListedDefinition } from "../api/shapes.ts";
import { useLoad } from "../api/use-load.ts";
import { IN_A_VISIT } from "../builder/condition-menu.tsx";
import { ConditionSlot } from "../builder/conditions.tsx";
import { type Editing, valueAt } from "../builder/edit.ts";
import { CatalogueField, MomentField, ScalarField } from "../builder/value-fields.tsx";
import { formatDate, formatNumber, formatShare, formatText } from "../ui/format.ts";
import { Card, Figures } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { ConversionsByDay, ConversionsByGroup } from "./goal-report.tsx";
import type { DefinitionView } from "./kind.ts";
import { DefinitionList } from "./list.tsx";

export const CAMPAIGNS: DefinitionView = {
  itemType: "campaign",
  path: "campaigns",
  title: "Campaigns",
  noun: "campaign",
  icon: "flag",
  purpose: "The visits that an offer brings within its dates, and what comes of them.",
  onDeletion: "The goals that belong to it are deleted too.",
  scoped: true,
  blank: {},
  List: () => (
    <DefinitionList
      kind={CAMPAIGNS}
      columns={[
        { title: "Dates", numeric: true, minor: true, cell: datesOf },
        { title: "State", numeric: true, cell: stateOf },
      ]}
    />
  ),
  Form,
  Report,
};

function datesOf({ definition: { startDate, endDate } }: ListedDefinition): string {
  const [start, end] = [startDate, endDate].map((date) => date && formatDate(formatText(date)));
  return start && end ? `${start} – ${end}` : start ? `From ${start}` : end ? `Until ${end}` : "Always";
}

function stateOf({ definition: { startDate, endDate, metadata }, problem }: ListedDefinition): VNode {
  if (Date.parse(formatText(endDate)) < Date.now()) return <span class="badge">Ended</span>;
  if (!metadata.enabled || problem) return <span class="badge">Stopped</span>;
  if (Date.parse(formatText(startDate)) > Date.now()) return <span class="badge accent">Planned</span>;
  return <span class="badge good">Running</span>;
}

function Form(draft: Editing<JsonObject>): VNode {
  return (
    <>
      <Card title="A visit enters when">
        <ConditionSlot subjects={IN_A_VISIT} {...valueAt(draft, "entryCondition")} />
      </Card>
      <div class="card fields">
        <MomentField label="Start" {...valueAt(draft, "startDate")} />
        <MomentField label="End" {...valueAt(draft, "endDate")} />
        <CatalogueField label="Primary goal" choices="goals" {...valueAt(draft, "primaryGoal")} />
        <ScalarField label="Cost" numeric {...valueAt(draft, "cost")} />
        <ScalarField label="Currency" placeholder="EUR" {...valueAt(draft, "currency")} />
      </div>
    </>
  );
}

function Report({ saved }: { saved: ListedDefinition }): VNode {
  const { itemId, primaryGoal, cost, currency } = saved.definition;
  const results = useLoad(() => get<CampaignDetail>(url`/cxs/campaigns/${itemId}/detailed`), [saved.definition]);
  const goalId = formatText(primaryGoal);
  const costOfEach = (successes: number): [string, string][] =>
    typeof cost === "number" && successes > 0
      ? [["Cost of each", `${formatNumber(Math.round((100 * cost) / successes) / 100)} ${formatText(currency)}`]]
      : [];
  return (
    <>
      <Card title={datesOf(saved)} aside={stateOf(saved)}>
        <Loaded from={results}>
          {({ engagedProfiles, campaignSessionViews: visits, campaignSessionSuccess: successes }) => (
            <Figures
              figures={[
                ["Profiles", formatNumber(engagedProfiles)],
                ["Visits", formatNumber(visits)],
                ["Reached the goal", formatNumber(successes)],
                ["Conversion", formatShare(successes, visits)],
                ...costOfEach(successes),
              ]}
            />
          )}
        </Loaded>
        {goalId ? (
          <ConversionsByDay goalId={goalId} starts="Visits" />
        ) : (
          <Empty icon="target" title="It has no primary goal">
            Choose one in the builder, and its conversions appear here.
          </Empty>
        )}
      </Card>
      {goalId && <ConversionsByGroup goalId={goalId} starts="Visits" />}
    </>
  );
}

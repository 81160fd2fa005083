import type { VNode } from "preact";
import { type Json, type JsonObject, toList } from "../../model/json.ts";
import { may } from "../access.ts";
import { post, url } from "../api/client.ts";
import type { ListedDefinition } from "../api/shapes.ts";
import { useLoad, useLoadAsTyped } from "../api/use-load.ts";
import { ConditionSlot } from "../builder/conditions.tsx";
import { type Editing, listAt, objectOf, valueAt } from "../builder/edit.ts";
import { ScalarField } from "../builder/value-fields.tsx";
import { Chart } from "../ui/chart.tsx";
import { formatCount, formatNumber } from "../ui/format.ts";
import { Icon, IconButton } from "../ui/icon.tsx";
import { Card, Figures } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { distributionOf } from "./distribution.ts";
import type { DefinitionView } from "./kind.ts";
import { DefinitionList } from "./list.tsx";
import { Unfinished } from "./unfinished.tsx";

export const SCORING: DefinitionView = {
  itemType: "scoring",
  path: "scoring",
  title: "Scoring",
  noun: "scoring plan",
  icon: "gauge",
  purpose: "A scoring plan gives a profile points for each of its conditions that holds.",
  onDeletion: "Every profile loses this score.",
  blank: { elements: [{ value: 10 }] },
  List,
  Form,
  Report,
};

function List(): VNode {
  const pointsOf = ({ definition }: ListedDefinition): number[] =>
    toList(definition.elements).map((element) => Number(objectOf(element).value));
  const highest = (entry: ListedDefinition): string =>
    formatNumber(pointsOf(entry).reduce((sum, points) => sum + Math.max(0, points), 0));
  return (
    <DefinitionList
      kind={SCORING}
      columns={[
        { title: "Conditions", numeric: true, minor: true, cell: (entry) => pointsOf(entry).length },
        { title: "Points to win", numeric: true, cell: highest },
      ]}
    />
  );
}

function Form(draft: Editing<JsonObject>): VNode {
  const { value, onChange } = valueAt(draft, "elements");
  return (
    <>
      {listAt({ value: toList(value), onChange }).map((element, index) => {
        const fields = { value: objectOf(element.value), onChange: element.onChange };
        return (
          <fieldset key={index} class="card scored" aria-label={`Element ${index + 1}`}>
            <div class="stack">
              <ScalarField label="Points" numeric {...valueAt(fields, "value")} />
              {may("editor") && <Earners condition={fields.value.condition} />}
            </div>
            <ConditionSlot subjects={["profile"]} {...valueAt(fields, "condition")} />
            <IconButton name="bin" label="Remove these points" onClick={() => element.onChange(undefined)} />
          </fieldset>
        );
      })}
      <button type="button" class="add" onClick={() => onChange([...toList(value), { value: 10 }])}>
        <Icon name="plus" /> Add points
      </button>
    </>
  );
}

function Earners({ condition }: { condition: Json | undefined }): VNode {
  const { data, error, pending } = useLoadAsTyped(
    async (asked) => (asked ? post<number>("/cxs/query/profile/count", asked) : undefined),
    condition,
  );
  return (
    <div class="muted small" aria-busy={pending}>
      {error ? (
        <Unfinished reason={error} sent={condition} />
      ) : (
        data !== undefined && `for ${formatCount(data, "profile")}`
      )}
    </div>
  );
}

function Report({ saved: { definition } }: { saved: ListedDefinition }): VNode {
  const path = url`/cxs/query/profile/${`scores["${definition.itemId}"]`}?optimizedQuery=true`;
  const scores = useLoad(async () => distributionOf(await post(path, null)), [definition]);
  return (
    <Card title="Profiles by score">
      <Loaded from={scores}>
        {({ profiles, mean, highest, labels, counts }) =>
          profiles === 0 ? (
            <Empty icon="gauge" title="No profile has a score yet" />
          ) : (
            <>
              <Figures
                figures={[
                  ["Profiles with a score", formatNumber(profiles)],
                  ["Mean", formatNumber(Math.round(mean * 10) / 10)],
                  ["Highest", formatNumber(highest)],
                ]}
              />
              <Chart title="Score" labels={labels} series={[{ name: "Profiles", values: counts }]} />
            </>
          )
        }
      </Loaded>
    </Card>
  );
}

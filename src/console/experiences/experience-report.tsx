import type { VNode } from "preact";
import type { AudienceReport, VariantReport } from "../../engine/experiences/experience-report.ts";
import type { Lift } from "../../engine/experiences/lift.ts";
import type { JsonObject } from "../../model/json.ts";
import { toList } from "../../model/json.ts";
import { may } from "../access.ts";
import { get, url } from "../api/client.ts";
import type { ListedDefinition } from "../api/shapes.ts";
import { useLoad } from "../api/use-load.ts";
import { useTask } from "../api/use-task.ts";
import { objectOf } from "../builder/edit.ts";
import { REFRESH_MS } from "../definitions/list.tsx";
import { formatCount, formatNumber, formatShare, formatText } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { Card } from "../ui/page.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import type { Column } from "../ui/table.tsx";
import { Table } from "../ui/table.tsx";
import { formatInterval, formatLift, verdictOn } from "./verdict.ts";

const loadReport = async (id: string): Promise<AudienceReport[]> =>
  (await get<{ audiences: AudienceReport[] }>(url`/cxs/experiences/${id}/report`)).audiences;

export function ShortResult({ experienceId }: { experienceId: string }): VNode {
  const { data, error } = useLoad(() => loadReport(experienceId), [experienceId]);
  if (!data)
    return (
      <span class="muted" title={error}>
        {error ? "Failed" : "…"}
      </span>
    );
  // A person can count in several audiences, so their sum would be too high.
  const sizes = data.map(({ variants }) => variants.reduce((sum, { visitors }) => sum + visitors, 0));
  return (
    <span class="row">
      {formatCount(Math.max(0, ...sizes), "visitor")}
      {sizes.filter(Boolean).length > 1 && " in the largest audience"}
      {data.map(
        ({ id, winner }) =>
          winner !== null && (
            <span key={id} class="badge good">
              {winner} wins
            </span>
          ),
      )}
    </span>
  );
}

export function ExperienceReport({
  saved: { definition },
  onSave,
}: {
  saved: ListedDefinition;
  onSave(definition: JsonObject): Promise<void>;
}): VNode {
  const report = useLoad(() => loadReport(definition.itemId), [definition], REFRESH_MS);
  const saving = useTask();
  const audiences = toList(definition.audiences).map(objectOf);
  const { enabled } = definition.metadata;
  const save = (changes: JsonObject): Promise<void> => saving.run(() => onSave({ ...definition, ...changes }));

  function ship({ id, winner }: AudienceReport): void {
    const only = (variant: JsonObject): JsonObject => ({ ...variant, weight: variant.id === winner ? 1 : 0 });
    void save({
      audiences: audiences.map((each) =>
        each.id === id ? { ...each, variants: toList(each.variants).map(objectOf).map(only) } : each,
      ),
    });
  }

  return (
    <>
      <div class="row spread">
        <span class={enabled ? "signal good" : "signal"}>
          {enabled ? "Running" : "Paused: pages show their own content"}
        </span>
        {may("editor") && (
          <button
            type="button"
            aria-busy={saving.busy}
            onClick={() => save({ metadata: { ...definition.metadata, enabled: !enabled } })}
          >
            <Icon name={enabled ? "pause" : "play"} /> {enabled ? "Pause" : "Resume"}{" "}
          </button>
        )}
      </div>
      {saving.error && <Notice tone="bad">{saving.error}</Notice>}
      <Loaded from={report}>
        {(results) =>
          // Tests come first.
          results
            .toSorted((a, b) => Number(b.variants.length > 1) - Number(a.variants.length > 1))
            .map((result) => {
              const variants = toList(audiences.find(({ id }) => id === result.id)?.variants).map(objectOf);
              const shown = variants.filter(({ weight }) => weight !== 0).map(({ id }) => formatText(id));
              const mayShip = may("editor") && result.winner !== null && shown.length > 1;
              return (
                <Card
                  key={result.id}
                  title={result.id}
                  aside={
                    mayShip && (
                      <button type="button" class="primary" onClick={() => ship(result)}>
                        Show “{result.winner}” to everyone
                      </button>
                    )
                  }
                >
                  <p>
                    <strong>{verdictOn(result, shown, Boolean(definition.goal))}</strong>
                  </p>
                  {result.warnings.map((warning) => (
                    <Notice key={warning} tone="warn">
                      {warning}
                    </Notice>
                  ))}
                  <Variants result={result} hasValue={Boolean(objectOf(definition.goal).value)} />
                </Card>
              );
            })
        }
      </Loaded>
      <p class="muted small">
        Each bar is the range in which the true lift lies, with 95% confidence. It holds however often you look.
      </p>
    </>
  );
}

function Variants({ result: { id, variants }, hasValue }: { result: AudienceReport; hasValue: boolean }): VNode {
  const reach = Math.min(
    10,
    1.1 *
      Math.max(0.1, ...variants.flatMap(({ lift }) => (lift ? [Math.abs(lift.low), Math.abs(lift.high ?? 3)] : []))),
  );
  const value: Column<VariantReport> = {
    title: "Value",
    numeric: true,
    minor: true,
    cell: (row) => formatNumber(row.value),
  };
  const columns: Column<VariantReport>[] = [
    { title: "Variant", cell: (row) => <span class="clip">{row.id}</span> },
    { title: "Visitors", numeric: true, minor: true, cell: (row) => formatNumber(row.visitors) },
    { title: "Converted", numeric: true, minor: true, cell: (row) => formatNumber(row.converted) },
    { title: "Rate", numeric: true, cell: (row) => formatShare(row.converted, row.visitors) },
    ...(hasValue ? [value] : []),
    {
      title: "Lift",
      cell: (row) =>
        row.lift ? (
          <Interval lift={row.lift} reach={reach} />
        ) : (
          <span class="muted">{row === variants[0] ? "Baseline" : "Too early"}</span>
        ),
    },
  ];
  return (
    <Table
      label={`Variants for ${id}`}
      columns={variants.length > 1 ? columns : columns.slice(0, -1)}
      rows={variants}
    />
  );
}

/** Drawn from −`reach` to `reach`, with no lift in the middle. */
function Interval({ lift, reach }: { lift: Lift; reach: number }): VNode {
  const { estimate, low, high } = lift;
  const at = (value: number | null): string => `${50 + 50 * Math.max(-1, Math.min(1, (value ?? reach) / reach))}%`;
  const tone = low > 0 ? "better" : (high ?? 0) < 0 ? "worse" : "";
  return (
    <div class="lift">
      <svg class={`interval ${tone}`} aria-hidden="true">
        <line class="zero" x1="50%" x2="50%" y1="0" y2="20" />
        <line class="range" x1={at(low)} x2={at(high)} y1="10" y2="10" />
        {estimate !== null && <circle cx={at(estimate)} cy="10" r="4" />}
      </svg>
      <span>
        {estimate !== null && <strong>{formatLift(estimate)} </strong>}
        <span class="muted small">{formatInterval(lift)}</span>
      </span>
    </div>
  );
}

import type { VNode } from "preact";
import type { Json } from "../../model/json.ts";
import { toList } from "../../model/json.ts";
import { may } from "../access.ts";
import { useLoad } from "../api/use-load.ts";
import { ConditionSlot } from "../builder/conditions.tsx";
import type { Editing } from "../builder/edit.ts";
import { UnusedPathHint } from "../builder/no-data.tsx";
import {
  BuilderOptionsContext,
  choicesIn,
  loadBuilderOptions,
  useBuilderOptions,
  withNamesInUse,
} from "../builder/options.ts";
import { membersOf } from "../definitions/segment-growth.tsx";
import { eventsOfType } from "../definitions/templates.ts";
import { columnStarts } from "../overview/period.ts";
import { setQuery } from "../router.ts";
import type { Choice } from "../ui/controls.tsx";
import { Select, Switcher, TextField } from "../ui/controls.tsx";
import { Icon, IconButton } from "../ui/icon.tsx";
import { PageLayout } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { FunnelResult, TrendResult } from "./results.tsx";

const KINDS: Choice[] = [
  ["trend", "Trend"],
  ["funnel", "Funnel"],
];
const SPLITS: Choice[] = [
  ["", "Nothing"],
  ["properties.deviceCategory", "Device"],
  ["properties.sessionCountryName", "Country"],
  ["properties.userAgentName", "Browser"],
  ["scope", "Site"],
];
/** They can single people out. */
const FINE_SPLITS: Choice[] = [
  ["properties.sessionCity", "City"],
  ["properties.referringURL", "Referrer"],
];

/** By the viewer's clock. */
const dayOf = (time: number): string =>
  new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 10);

function readSteps(text: string | null): Json[] {
  try {
    return toList(JSON.parse(text ?? ""));
  } catch {
    return [eventsOfType("view"), eventsOfType("purchase")];
  }
}

/** The whole question is in the address, so a report can be bookmarked and shared. */
export function ReportsPage({ query }: { query: URLSearchParams }): VNode {
  const basic = useLoad(loadBuilderOptions, []);
  const richer = useLoad(async () => basic.data && withNamesInUse(basic.data), [Boolean(basic.data)]);
  return (
    <PageLayout
      title="Reports"
      subtitle="How often something happens, and how many people get from one step to the next."
    >
      <Loaded from={basic}>
        {(options) => (
          <BuilderOptionsContext.Provider value={richer.data ?? options}>
            <Report query={query} />
          </BuilderOptionsContext.Provider>
        )}
      </Loaded>
    </PageLayout>
  );
}

function Report({ query }: { query: URLSearchParams }): VNode {
  const options = useBuilderOptions();
  const setting = (name: string, usual = ""): Editing<string> => ({
    value: query.get(name) ?? usual,
    onChange: (value) => setQuery({ [name]: value }),
  });
  const [kind, segment, split, amount, hours] = [
    setting("kind", "trend"),
    setting("segment"),
    setting("split"),
    setting("value"),
    setting("hours"),
  ];
  const [from, to] = [setting("from", dayOf(columnStarts(30)[0] ?? 0)), setting("to", dayOf(Date.now()))];
  const isFunnel = kind.value === "funnel";
  const steps = readSteps(query.get("steps"));
  const setSteps = (next: Json[]): void => setQuery({ steps: JSON.stringify(next) });
  const common = {
    from: new Date(`${from.value}T00:00`).toJSON(),
    to: new Date(`${to.value}T23:59:59.999`).toJSON(),
    profiles: segment.value ? membersOf(segment.value) : undefined,
    splitBy: split.value || undefined,
    value: amount.value || undefined,
  };

  return (
    <>
      <div class="row">
        <Switcher label="Kind of report" choices={KINDS} {...kind} />
      </div>
      <div class="card fields">
        <TextField label="From" type="date" {...from} />
        <TextField label="To" type="date" {...to} />
        <Select label="People" choices={[["", "Everyone"], ...choicesIn(options, "segments")]} {...segment} />
        <Select label="Split by" choices={may("editor") ? [...SPLITS, ...FINE_SPLITS] : SPLITS} {...split} />
        <TextField
          label="Revenue from"
          code
          wide
          placeholder="Such as properties.amount"
          suggestions={choicesIn(options, "amounts")}
          {...amount}
        />
        {isFunnel && <TextField label="Within hours" placeholder="Any time" {...hours} />}
        <UnusedPathHint subject="event" path={amount.value} />
      </div>
      {isFunnel ? (
        <FunnelResult
          question={{ ...common, steps: steps.filter((step) => step !== null), withinHours: hours.value || undefined }}
        />
      ) : (
        <TrendResult question={{ ...common, condition: steps[0] }} />
      )}
      {(isFunnel ? steps : [steps[0] ?? null]).map((step, index) => (
        <fieldset key={index} class="card stack" aria-label={isFunnel ? `Step ${index + 1}` : "Events"}>
          <div class="row spread">
            <h2>{isFunnel ? `Step ${index + 1}` : "Events"}</h2>
            {isFunnel && steps.length > 1 && (
              <IconButton name="bin" label="Remove the step" onClick={() => setSteps(steps.toSpliced(index, 1))} />
            )}
          </div>
          <ConditionSlot
            subjects={["event"]}
            value={step}
            onChange={(next) => setSteps(steps.toSpliced(index, 1, next ?? null))}
          />
        </fieldset>
      ))}
      {isFunnel && (
        <button type="button" class="add" onClick={() => setSteps([...steps, eventsOfType("")])}>
          <Icon name="plus" /> Add a step
        </button>
      )}
    </>
  );
}

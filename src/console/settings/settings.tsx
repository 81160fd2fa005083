import type { VNode } from "preact";
import type { Finding } from "../../doctor/finding.ts";
import { get } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { setQuery } from "../router.ts";
import { Checkbox } from "../ui/controls.tsx";
import { inWords } from "../ui/format.ts";
import { Card, PageLayout } from "../ui/page.tsx";
import { Empty, Loaded, type Tone } from "../ui/states.tsx";

/** Worst first. */
const TONES: Record<Finding["level"], Tone> = {
  unsafe: "bad",
  broken: "bad",
  warning: "warn",
  note: "plain",
  ok: "good",
};

export function SettingsPage({ query }: { query: URLSearchParams }): VNode {
  return (
    <PageLayout
      title="Settings"
      subtitle={
        <>
          Read-only. Change them in <code>etc/</code> or the environment.
        </>
      }
    >
      <Doctor />
      <Values text={query.get("q") ?? ""} changedOnly={query.has("changed")} />
    </PageLayout>
  );
}

function Doctor(): VNode {
  const report = useLoad(() => get<{ passed: boolean; findings: Finding[] }>("/cxs/doctor"), []);
  const rank = ({ level }: Finding): number => Object.keys(TONES).indexOf(level);
  const verdict = report.data && (
    <span class={report.data.passed ? "signal good" : "signal bad"}>
      {report.data.passed ? "Fit for production" : "Not fit for production"}
    </span>
  );
  return (
    <Card title="Doctor" aside={verdict}>
      <Loaded from={report}>
        {({ findings }) => (
          <ul class="findings">
            {findings
              .toSorted((a, b) => rank(a) - rank(b))
              .map(({ level, message, fix }) => (
                <li key={message}>
                  <span class={`badge ${TONES[level]}`}>{level === "ok" ? "OK" : inWords(level)}</span>
                  <div>
                    <p>{message}</p>
                    {fix && <p class="muted">{fix}</p>}
                  </div>
                </li>
              ))}
          </ul>
        )}
      </Loaded>
    </Card>
  );
}

function Values({ text, changedOnly }: { text: string; changedOnly: boolean }): VNode {
  const settings = useLoad(() => get<Record<string, { value: string; source: string }>>("/cxs/settings"), []);
  return (
    <Card title="Values">
      <search class="row">
        <input
          class="grow"
          type="search"
          aria-label="Filter the settings"
          placeholder="Filter by key, value or source"
          value={text}
          onInput={({ currentTarget }) => setQuery({ q: currentTarget.value })}
        />
        <Checkbox
          label="Only those that are set"
          value={changedOnly}
          onChange={(only) => setQuery({ changed: only ? "true" : "" })}
        />
      </search>
      <Loaded from={settings}>
        {(all) => {
          const shown = Object.entries(all).filter(([key, { value, source }]) => {
            return (
              !(changedOnly && source === "default") &&
              `${key} ${value} ${source}`.toLowerCase().includes(text.toLowerCase())
            );
          });
          if (shown.length === 0) return <Empty title="No setting matches" />;
          return (
            <dl class="settings">
              {shown.map(([key, { value, source }]) => (
                <div key={key}>
                  <dt class="code">{key}</dt>
                  <dd class="code">{value || <span class="muted">(empty)</span>}</dd>
                  <dd>
                    <span class={source === "default" ? "muted small" : "badge accent"}>{source}</span>
                  </dd>
                </div>
              ))}
            </dl>
          );
        }}
      </Loaded>
    </Card>
  );
}

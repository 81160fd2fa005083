import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Backtest } from "../../engine/reports/backtest.ts";
import type { Json, JsonObject } from "../../model/json.ts";
import { post } from "../api/client.ts";
import { useTask } from "../api/use-task.ts";
import { addressOf } from "../router.ts";
import { formatAge, formatCount } from "../ui/format.ts";
import { Card } from "../ui/page.tsx";
import { Notice } from "../ui/states.tsx";

export function RuleTrial({ rule }: { rule: JsonObject }): VNode {
  const [tried, setTried] = useState<{ condition: Json | undefined; result: Backtest }>();
  const task = useTask();
  const result = tried?.condition === rule.condition ? tried?.result : undefined;
  const run = async (): Promise<void> =>
    setTried({
      condition: rule.condition,
      result: await post("/cxs/reports/backtest", { rule: { ...rule, actions: [] } }),
    });
  return (
    <Card title="Try it">
      <button type="button" disabled={!rule.condition} aria-busy={task.busy} onClick={() => task.run(run)}>
        Try on the last 7 days
      </button>
      {task.error && <Notice tone="bad">{task.error}</Notice>}
      {result && (
        <div class="stack" role="status">
          <p>
            It would have matched <strong>{formatCount(result.events, "event")}</strong> of{" "}
            {formatCount(result.profiles, "profile")}.
          </p>
          <ul class="lines">
            {result.samples.slice(0, 5).map(({ itemId, eventType, timeStamp, profileId }) => (
              <li key={itemId}>
                {profileId ? (
                  <a class="clip" href={addressOf("profiles", profileId)}>
                    {eventType}
                  </a>
                ) : (
                  eventType
                )}
                <span class="muted small">{formatAge(timeStamp)}</span>
              </li>
            ))}
          </ul>
          <p class="muted small">{result.notes.join(" ")}</p>
        </div>
      )}
    </Card>
  );
}

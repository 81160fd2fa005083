import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { nameOf } from "../api/use-names.ts";
import { setQuery } from "../router.ts";
import { Checkbox, Chips, TextField } from "../ui/controls.tsx";
import { formatCount } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { PageLayout } from "../ui/page.tsx";
import { Empty, Notice } from "../ui/states.tsx";
import { EventRow } from "./event-row.tsx";
import { type ReceivedEvent, useEventStream } from "./use-event-stream.ts";
import { Visitor } from "./visitor.tsx";

const FILTERS = { eventType: "Event type", profileId: "Profile id", rule: "Fired rule" };

export function LiveEvents({ query }: { query: URLSearchParams }): VNode {
  const filter = query.toString();
  const { connected, received, skipped } = useEventStream(filter);
  const [held, setHeld] = useState<ReceivedEvent[]>();
  useEffect(() => setHeld(undefined), [filter]);

  const shown = held ?? received;
  const waiting = received.filter(({ serial }) => serial > (shown[0]?.serial ?? 0)).length;
  const [tone, state] = !connected ? ["warn", "Connecting…"] : held ? ["plain", "Paused"] : ["good beating", "Live"];
  return (
    <PageLayout
      title="Live events"
      subtitle="What visitors do on this server, and the rules that fire."
      actions={
        <>
          <span class={`signal ${tone}`} role="status">
            {state}
          </span>
          <button type="button" onClick={() => setHeld(held ? undefined : received)}>
            <Icon name={held ? "play" : "pause"} /> {held ? "Resume" : "Pause"}
            {waiting > 0 && <span class="badge accent">{waiting} new</span>}
          </button>
        </>
      }
    >
      <search class="fields">
        {Object.entries(FILTERS).map(([name, label]) => (
          <TextField
            key={name}
            label={label}
            placeholder="Any"
            value={query.get(name) ?? ""}
            onChange={(value) => setQuery({ [name]: value })}
          />
        ))}
        <Checkbox
          label="Internal events too"
          value={query.has("all")}
          onChange={(all) => setQuery({ all: all ? "true" : "" })}
        />
      </search>
      {skipped > 0 && (
        <Notice>
          Traffic is heavy, so {formatCount(skipped, "event")} went by unshown. A filter narrows the stream.
        </Notice>
      )}
      <div class="card flush">
        {shown.length === 0 ? (
          <Empty icon="pulse" title="Waiting for events">
            {filter ? "Those that pass the filters appear" : "They appear"} here as soon as they are stored.
          </Empty>
        ) : (
          <ol class="events live" aria-label="Events">
            {shown.map(({ serial, event, rules }) => (
              <EventRow
                key={serial}
                event={event}
                // What is being read must not move.
                onOpen={() => setHeld(shown)}
                details={
                  <>
                    {event.profileId && <Visitor id={event.profileId} />}
                    {rules.length > 0 && <p class="muted">Fired: {rules.map(nameOf).join(" · ")}</p>}
                  </>
                }
              >
                <code class="who">{event.profileId?.slice(0, 8) ?? "anonymous"}</code>
                <FiredRules rules={rules} />
              </EventRow>
            ))}
          </ol>
        )}
      </div>
    </PageLayout>
  );
}

/** The built-in ones fire at nearly every event, so they are only counted. */
function FiredRules({ rules }: Pick<ReceivedEvent, "rules">): VNode {
  const { own = [], builtIn } = Object.groupBy(rules, ({ readOnly }) => (readOnly ? "builtIn" : "own"));
  return (
    <Chips>
      {own.map((rule) => (
        <span key={rule.id} class="badge accent">
          <Icon name="bolt" /> {nameOf(rule)}
        </span>
      ))}
      {builtIn && (
        <span class="badge" title={builtIn.map(nameOf).join("\n")}>
          <Icon name="bolt" /> {builtIn.length} built in
        </span>
      )}
    </Chips>
  );
}

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Event, Session } from "../../model/items.ts";
import { useLoad } from "../api/use-load.ts";
import { EventRow } from "../live/event-row.tsx";
import { formatCount, formatDate, formatText } from "../ui/format.ts";
import { Card } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { loadHistory } from "./history.ts";

const STEP = 40;

export function Timeline({ profileId }: { profileId: string }): VNode {
  const [limit, setLimit] = useState(STEP);
  const history = useLoad(() => loadHistory(profileId, limit), [profileId, limit]);
  return (
    <Card
      title="Timeline"
      aside={history.data && <span class="muted small">{formatCount(history.data.total, "event")}</span>}
    >
      <Loaded from={history}>
        {({ events, sessions, total }) => (
          <>
            {events.length === 0 && <Empty icon="pulse" title="No events" />}
            {Array.from(
              Map.groupBy(events, (event) => event.sessionId),
              ([sessionId, ofVisit]) => (
                <Visit key={sessionId} session={sessions.find(({ itemId }) => itemId === sessionId)} events={ofVisit} />
              ),
            )}
            {total > limit && (
              <button type="button" onClick={() => setLimit(limit + STEP)}>
                Show older events
              </button>
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}

function Visit({ session, events }: { session: Session | undefined; events: Event[] }): VNode {
  const known = (...names: string[]): string[] =>
    names.map((name) => formatText(session?.properties[name])).filter((text) => text && text !== "Unknown");
  const place = known("sessionCity", "sessionCountryName").join(", ");
  return (
    <div class="visit">
      <h3>
        {formatDate(events[0]?.timeStamp ?? "")}
        <span class="muted">{[place, ...known("userAgentName", "deviceCategory")].filter(Boolean).join(" · ")}</span>
      </h3>
      <ol class="events">
        {events.map((event) => (
          <EventRow key={event.itemId} event={event} />
        ))}
      </ol>
    </div>
  );
}

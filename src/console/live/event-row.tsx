import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Event } from "../../model/items.ts";
import { readPath } from "../../model/path.ts";
import { Code } from "../ui/code.tsx";
import { formatClock, formatText } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { WhyRule } from "../why/why-rule.tsx";

interface EventRowProps {
  event: Event;
  /** More cells for the line. */
  children?: ComponentChildren;
  /** Shown, and loaded, only once the row is opened. */
  details?: ComponentChildren;
  onOpen?(): void;
}

/** One line for an event, which opens to show all of it. */
export function EventRow({ event, children, details, onOpen }: EventRowProps): VNode {
  const [isOpen, setOpen] = useState(false);
  const inTarget = (...path: string[]): string => formatText(readPath(event.target, path));
  const name = inTarget("properties", "pageInfo", "pageName") || inTarget("properties", "name") || inTarget("itemId");
  const pagePath = inTarget("properties", "pageInfo", "pagePath");

  function toggle(): void {
    setOpen(!isOpen);
    if (!isOpen) onOpen?.();
  }

  return (
    <li>
      <button type="button" class="event" aria-expanded={isOpen} onClick={toggle}>
        <Icon name="next" />
        <time dateTime={event.timeStamp}>{formatClock(event.timeStamp)}</time>
        <strong class="clip">{event.eventType}</strong>
        <span class="clip what">
          {name} {pagePath !== name && <span class="muted">{pagePath}</span>}
        </span>
        {children}
      </button>
      {isOpen && (
        <div class="event-details stack">
          {details}
          {event.persistent && event.profileId && <WhyRule event={event} />}
          <Code text={JSON.stringify(event, null, 2)} />
        </div>
      )}
    </li>
  );
}

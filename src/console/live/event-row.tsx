import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Event } from "../../model/items.ts";
import { readPath } from "../../model/path.ts";
import { flattenProperties } from "../profiles/flatten-properties.ts";
import { Code } from "../ui/code.tsx";
import { formatClock, formatText, formatValue } from "../ui/format.ts";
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
  // An event that is not about a page, such as a purchase, is told by its properties.
  const detail =
    inTarget("properties", "pageInfo", "pagePath") ||
    flattenProperties(event.properties)
      .map(([path, value]) => `${path} ${formatValue(value)}`)
      .join(", ");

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
          {name} {detail !== name && <span class="muted">{detail}</span>}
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

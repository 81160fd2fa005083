import type { VNode } from "preact";
import { eventTypeTest, SERVER_EVENT_TYPES } from "../../model/event-types.ts";
import type { JsonObject } from "../../model/json.ts";
import { post } from "../api/client.ts";
import { useLoadAsTyped } from "../api/use-load.ts";
import { eventsOfType } from "../definitions/templates.ts";
import { choicesIn, type Subject, useBuilderOptions } from "./options.ts";

// A name that nothing stored has is most often a slip. Only one that the suggestions lack needs a count.

/** Rules hear these, though none may be stored. */
const isRaisedByServer = eventTypeTest([...SERVER_EVENT_TYPES, "goal"]);

export function UnusedPathHint({ subject, path }: { subject: Subject; path: string }): VNode {
  const { values } = useBuilderOptions();
  const needsCount = values !== undefined && path !== "" && !values.has(`${subject} ${path}`);
  const parameterValues = { propertyName: path, comparisonOperator: "exists" };
  return (
    <IfNone
      subject={subject}
      condition={needsCount ? { type: `${subject}PropertyCondition`, parameterValues } : undefined}
      text={`No ${subject === "session" ? "visit" : subject} has this property yet.`}
    />
  );
}

export function UnusedEventTypeHint({ eventType }: { eventType: string }): VNode {
  const options = useBuilderOptions();
  const isSuggested = choicesIn(options, "eventTypes").some(([name]) => name === eventType);
  const needsCount = options.values !== undefined && eventType !== "" && !isSuggested && !isRaisedByServer(eventType);
  return (
    <IfNone
      subject="event"
      condition={needsCount ? eventsOfType(eventType) : undefined}
      text="No stored event has this type yet."
    />
  );
}

function IfNone(props: { subject: Subject; condition: JsonObject | undefined; text: string }): VNode | null {
  const { data, pending } = useLoadAsTyped(
    async (asked) => asked && post<number>(`/cxs/query/${props.subject}/count`, asked),
    props.condition,
  );
  if (pending || data !== 0) return null;
  return (
    <p class="muted small" role="status">
      {props.text}
    </p>
  );
}

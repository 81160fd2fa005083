import { fold } from "./fold.ts";

/** Only a condition that names their type sees these. */
export const SEGMENT_EVENT_TYPES: readonly string[] = ["segmentEntered", "segmentLeft"];

/** The server raises these itself. */
export const SERVER_EVENT_TYPES: readonly string[] = [
  "sessionCreated",
  "sessionReassigned",
  "profileUpdated",
  "ruleFired",
  "anonymizeProfile",
  "profileDeleted",
  ...SEGMENT_EVENT_TYPES,
];

/** Two types are the same when their keys are. Conditions fold text, so whatever guards a type must do so too. */
export function eventTypeKey(eventType: string): string {
  return fold(eventType);
}

/** Tests for any spelling of these types. */
export function eventTypeTest(eventTypes: readonly string[]): (eventType: string) => boolean {
  const keys = new Set(eventTypes.map(eventTypeKey));
  return (eventType) => keys.has(eventTypeKey(eventType));
}

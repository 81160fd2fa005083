import type { Metadata, Parameter } from "../../model/definitions.ts";
import type { Event } from "../../model/items.ts";

// Answers that have no type in the engine. The console imports these too.

/** A condition type or an action type, as it is listed. */
export interface TypeSummary extends Pick<Metadata, "id" | "tags" | "systemTags"> {
  name: string | null;
  description: string | null;
  parameters: Parameter[];
}

export interface LiveEvent {
  event: Event;
  rules: { id: string; name: string | null; readOnly: boolean }[];
}

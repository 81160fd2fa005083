import type { VNode } from "preact";

/** Why a condition that is being edited cannot be counted. Of the path to the fault, only the end is of use here. */
export function Unfinished({ reason }: { reason: string }): VNode {
  return (
    <>
      <p>No count yet.</p>
      <p class="muted small">{reason.replace(/^[\w.[\]]*\.(\w+(?:\[\d+\])?: )/, "$1")}</p>
    </>
  );
}

import type { VNode } from "preact";
import type { Profile } from "../../model/items.ts";
import { addressOf } from "../router.ts";
import { Chips } from "../ui/controls.tsx";
import { formatText } from "../ui/format.ts";

/** The best that is known to call a visitor by. */
export function displayName({ itemId, properties }: Profile): string {
  const name = `${formatText(properties.firstName)} ${formatText(properties.lastName)}`.trim();
  return name || formatText(properties.email) || `Visitor ${itemId.slice(0, 8)}`;
}

export function ProfileLink({ profile }: { profile: Profile }): VNode {
  return (
    <a class="name clip" href={addressOf("profiles", profile.itemId)}>
      {displayName(profile)}
    </a>
  );
}

export function SegmentChips({ ids, nameOf }: { ids: string[]; nameOf(id: string): string }): VNode {
  return (
    <Chips>
      {ids.map((id) => (
        <a key={id} class="badge accent" href={addressOf("segments", id)}>
          {nameOf(id)}
        </a>
      ))}
    </Chips>
  );
}

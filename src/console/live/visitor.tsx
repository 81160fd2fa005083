import type { VNode } from "preact";
import { findProfile } from "../api/profiles.ts";
import { useLoad } from "../api/use-load.ts";
import { useNames } from "../api/use-names.ts";
import { ProfileLink, SegmentChips } from "../profiles/identity.tsx";
import { Loaded } from "../ui/states.tsx";

/** Who sent an event, and the segments that they are in now. */
export function Visitor({ id }: { id: string }): VNode {
  const profile = useLoad(async () => (await findProfile(id)) ?? null, [id]);
  const segmentName = useNames("/cxs/segments");
  return (
    <Loaded from={profile}>
      {(found) =>
        found ? (
          <div class="row">
            <ProfileLink profile={found} />
            <span class="muted">{found.segments.length > 0 ? "is now in" : "is in no segment"}</span>
            <SegmentChips ids={found.segments} nameOf={segmentName} />
          </div>
        ) : (
          <p class="muted">No profile is stored for this visitor.</p>
        )
      }
    </Loaded>
  );
}

import type { VNode } from "preact";
import type { Json, JsonObject } from "../../model/json.ts";
import type { Term } from "../../store/store.ts";
import { may } from "../access.ts";
import { get } from "../api/client.ts";
import { searchProfiles } from "../api/profiles.ts";
import type { ListedDefinition } from "../api/shapes.ts";
import { useLoad, useLoadAsTyped } from "../api/use-load.ts";
import { ConditionSlot } from "../builder/conditions.tsx";
import { type Editing, valueAt } from "../builder/edit.ts";
import { displayName, ProfileLink } from "../profiles/identity.tsx";
import { addressOf } from "../router.ts";
import { Meter } from "../ui/bars.tsx";
import { formatNumber, formatShare } from "../ui/format.ts";
import { Card } from "../ui/page.tsx";
import { WhyButton } from "../why/why.tsx";
import type { DefinitionView } from "./kind.ts";
import { DefinitionList, REFRESH_MS } from "./list.tsx";
import { SegmentGrowth } from "./segment-growth.tsx";
import { SEGMENT_TEMPLATES } from "./templates.ts";
import { Unfinished } from "./unfinished.tsx";

export const SEGMENTS: DefinitionView = {
  itemType: "segment",
  path: "segments",
  title: "Segments",
  noun: "segment",
  icon: "slice",
  purpose: "Groups of profiles, kept up to date at every visit.",
  onDeletion: "Its members stay, and leave the segment.",
  blank: {},
  templates: SEGMENT_TEMPLATES,
  List,
  Form,
  Aside: ({ draft, saved }) => <Matches condition={draft.condition} savedId={saved?.definition.itemId} />,
  Report: ({ saved }) => <SegmentGrowth segmentId={saved.definition.itemId} />,
};

const useProfileCount = (): number | undefined => useLoad(() => get<number>("/cxs/profiles/count"), []).data;

function List(): VNode {
  const sizes = useLoad(() => get<Term[]>("/cxs/overview/segments"), [], REFRESH_MS);
  const all = useProfileCount() ?? 0;
  const sizeOf = ({ definition }: ListedDefinition): number | undefined =>
    sizes.data?.find(({ value }) => value === definition.itemId)?.count;
  const members = (entry: ListedDefinition): VNode | string => {
    const size = sizeOf(entry);
    if (size === undefined) return "…";
    if (!may("editor")) return formatNumber(size);
    return <a href={addressOf("profiles", undefined, { segment: entry.definition.itemId })}>{formatNumber(size)}</a>;
  };
  return (
    <DefinitionList
      kind={SEGMENTS}
      columns={[
        { title: "Members", numeric: true, cell: members },
        {
          title: "Of all profiles",
          numeric: true,
          minor: true,
          cell: (entry) => <Meter part={sizeOf(entry) ?? 0} whole={all} />,
        },
      ]}
    />
  );
}

function Form(draft: Editing<JsonObject>): VNode {
  return (
    <Card title="Who is in it">
      <ConditionSlot subjects={["profile"]} {...valueAt(draft, "condition")} />
    </Card>
  );
}

function Matches({ condition, savedId }: { condition: Json | undefined; savedId: string | undefined }): VNode {
  const { data, error, pending } = useLoadAsTyped(
    async (asked) => (asked ? searchProfiles({ condition: asked, limit: 5 }) : undefined),
    condition,
  );
  const all = useProfileCount();
  return (
    <Card title="Matching profiles">
      <div class="stack" aria-busy={pending}>
        <div role="status">
          {error ? (
            <Unfinished reason={error} sent={{ condition }} />
          ) : !data ? (
            <p class="muted">{condition ? "Counting…" : "Add a condition to see who matches."}</p>
          ) : (
            <p>
              <strong class="large">{formatNumber(data.totalSize)}</strong>{" "}
              {all !== undefined && (
                <span class="muted">
                  of {formatNumber(Math.max(all, data.totalSize))} ·{" "}
                  {formatShare(data.totalSize, Math.max(all, data.totalSize))}
                </span>
              )}
            </p>
          )}
        </div>
        {data && data.list.length > 0 && (
          <ul class="lines">
            {data.list.map((profile) => (
              <li key={profile.itemId}>
                <ProfileLink profile={profile} />
                <WhyButton
                  title={`Why does ${displayName(profile)} match?`}
                  question={{ condition, profileId: profile.itemId }}
                />
              </li>
            ))}
          </ul>
        )}
      </div>
      {savedId && <a href={addressOf("profiles", undefined, { segment: savedId })}>All members, as saved</a>}
    </Card>
  );
}

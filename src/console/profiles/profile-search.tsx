import type { TargetedEvent, VNode } from "preact";
import type { Metadata } from "../../model/definitions.ts";
import type { Profile } from "../../model/items.ts";
import { get } from "../api/client.ts";
import { useLoad } from "../api/use-load.ts";
import { nameOf } from "../api/use-names.ts";
import { setQuery } from "../router.ts";
import { type Choice, Select } from "../ui/controls.tsx";
import { formatAge, formatCount, formatNumber, formatText } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { PageLayout } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { type Column, Table } from "../ui/table.tsx";
import { findProfiles, PAGE_SIZE } from "./find.ts";
import { ProfileLink, SegmentChips } from "./identity.tsx";

export function ProfileSearch({ query }: { query: URLSearchParams }): VNode {
  const [text, segment] = [query.get("q") ?? "", query.get("segment") ?? ""];
  const offset = Math.max(0, Math.trunc(Number(query.get("offset"))) || 0);
  const found = useLoad(() => findProfiles(text, segment, offset), [text, segment, offset]);
  const { data: segments = [] } = useLoad(() => get<Metadata[]>("/cxs/segments"), []);
  const segmentName = (id: string): string => nameOf(segments.find((each) => each.id === id) ?? { id });
  const choices = segments.map((each): Choice => [each.id, nameOf(each)]);

  function search(event: TargetedEvent<HTMLFormElement>): void {
    event.preventDefault();
    setQuery({ q: String(new FormData(event.currentTarget).get("q")), offset: "" });
  }

  const columns: Column<Profile>[] = [
    { title: "Profile", cell: (profile) => <ProfileLink profile={profile} /> },
    {
      title: "Segments",
      minor: true,
      cell: ({ segments, mergedWith }) =>
        mergedWith ? <span class="badge">Merged</span> : <SegmentChips ids={segments} nameOf={segmentName} />,
    },
    {
      title: "Visits",
      numeric: true,
      minor: true,
      cell: ({ properties }) => <span class="clip">{formatText(properties.nbOfVisits)}</span>,
    },
    {
      title: "Changed",
      numeric: true,
      cell: ({ systemProperties }) => formatAge(formatText(systemProperties.lastUpdated)),
    },
  ];

  return (
    <PageLayout title="Profiles" subtitle={found.data ? formatCount(found.data.totalSize, "profile") : "\u00a0"}>
      <search>
        <form class="row" onSubmit={search}>
          <input
            key={text}
            class="grow"
            type="search"
            name="q"
            aria-label="Search profiles"
            placeholder="An id, an e-mail address, any text, or properties.age:>30"
            defaultValue={text}
          />
          <Select
            bare
            label="Segment"
            value={segment}
            choices={[["", "All profiles"], ...choices]}
            onChange={(segment) => setQuery({ segment, offset: "" })}
          />
          <button type="submit">
            <Icon name="search" /> Search
          </button>
        </form>
      </search>
      <Loaded from={found}>
        {({ list, totalSize }) => (
          <>
            <div class="card flush">
              {list.length > 0 ? (
                <Table label="Profiles" columns={columns} rows={list} />
              ) : text || segment || offset ? (
                <Empty title="No profile matches" />
              ) : (
                <Empty icon="person" title="No profiles yet">
                  Each visitor gets one at their first page view.
                </Empty>
              )}
            </div>
            {(totalSize > PAGE_SIZE || offset > 0) && <Pager offset={offset} total={totalSize} />}
          </>
        )}
      </Loaded>
    </PageLayout>
  );
}

function Pager({ offset, total }: { offset: number; total: number }): VNode {
  const end = Math.min(offset + PAGE_SIZE, total);
  const turnTo = (next: number): void => setQuery({ offset: next > 0 ? String(next) : "" });
  return (
    <div class="row end">
      <span class="muted">
        {formatNumber(Math.min(offset + 1, end))}–{formatNumber(end)} of {formatNumber(total)}
      </span>
      <button type="button" disabled={offset === 0} onClick={() => turnTo(offset - PAGE_SIZE)}>
        <Icon name="back" /> Newer
      </button>
      <button type="button" disabled={end === total} onClick={() => turnTo(end)}>
        Older <Icon name="next" />
      </button>
    </div>
  );
}

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Profile } from "../../model/items.ts";
import { may } from "../access.ts";
import { findProfile } from "../api/profiles.ts";
import { useLoad } from "../api/use-load.ts";
import { useTask } from "../api/use-task.ts";
import { addressOf } from "../router.ts";
import { Icon } from "../ui/icon.tsx";
import { PageLayout } from "../ui/page.tsx";
import { Empty, Loaded, Notice } from "../ui/states.tsx";
import { EraseDialog } from "./erase.tsx";
import { exportProfile } from "./history.ts";
import { displayName } from "./identity.tsx";
import { Consents, MergedIdentities, Properties, Scores, Segments } from "./profile-cards.tsx";
import { Timeline } from "./timeline.tsx";

const PARENT = { title: "Profiles", address: addressOf("profiles") };

export function ProfilePage({ id }: { id: string }): VNode {
  const found = useLoad(async () => (await findProfile(id)) ?? null, [id]);
  if (found.data && !found.data.mergedWith) return <WholeProfile profile={found.data} />;
  return (
    <PageLayout title="Profile" subtitle={<code>{id}</code>} parent={PARENT}>
      <Loaded from={found}>
        {(profile) => (
          <div class="card">
            {profile?.mergedWith ? (
              <Empty icon="person" title="This profile was merged">
                Its data is now in <a href={addressOf("profiles", profile.mergedWith)}>{profile.mergedWith}</a>.
              </Empty>
            ) : (
              <Empty title="There is no such profile">It may have been erased.</Empty>
            )}
          </div>
        )}
      </Loaded>
    </PageLayout>
  );
}

function WholeProfile({ profile }: { profile: Profile }): VNode {
  const [isErasing, setErasing] = useState(false);
  const exporting = useTask();
  const actions = (
    <>
      <a class="button" href={addressOf("live", undefined, { profileId: profile.itemId })}>
        <Icon name="pulse" /> Follow live
      </a>
      {may("admin") && (
        <>
          <button type="button" aria-busy={exporting.busy} onClick={() => exporting.run(() => exportProfile(profile))}>
            <Icon name="download" /> Export
          </button>
          <button type="button" class="danger" onClick={() => setErasing(true)}>
            <Icon name="bin" /> Erase{" "}
          </button>
        </>
      )}
    </>
  );
  return (
    <PageLayout title={displayName(profile)} subtitle={<code>{profile.itemId}</code>} parent={PARENT} actions={actions}>
      {exporting.error && <Notice tone="bad">{exporting.error}</Notice>}
      <div class="columns">
        <div class="stack">
          <Properties profile={profile} />
          <div class="last">
            <Timeline profileId={profile.itemId} />
          </div>
        </div>
        <div class="stack">
          <Segments profile={profile} />
          <Scores profile={profile} />
          <Consents profile={profile} />
          <MergedIdentities profile={profile} />
        </div>
      </div>
      {isErasing && <EraseDialog profile={profile} onClose={() => setErasing(false)} />}
    </PageLayout>
  );
}

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ExplainResult } from "../../engine/reports/explain.ts";
import type { Profile, Session } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import { post } from "../api/client.ts";
import { propertyIs } from "../api/profiles.ts";
import type { ListedDefinition, Listing } from "../api/shapes.ts";
import { useLoadAsTyped } from "../api/use-load.ts";
import { findProfiles } from "../profiles/find.ts";
import { displayName, ProfileLink } from "../profiles/identity.tsx";
import { TextField } from "../ui/controls.tsx";
import { formatValue } from "../ui/format.ts";
import { Card } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { WhyButton } from "../why/why.tsx";

/** What a person gets from the saved experience, in their latest visit. They do not count as having seen it. */
export function VariantPreview({ saved: { definition } }: { saved: ListedDefinition }): VNode {
  const [typed, setTyped] = useState("");
  const people = useLoadAsTyped(
    async ({ text }) => {
      const { list } = await findProfiles(text, "", 0);
      return Promise.all(
        list
          .filter(({ mergedWith }) => !mergedWith)
          .slice(0, 4)
          .map((profile) => previewFor(profile, definition.itemId)),
      );
    },
    { text: typed, definition },
  );
  return (
    <Card title="Preview, as saved">
      <TextField label="Find a person" placeholder="A name, e-mail address or id" value={typed} onChange={setTyped} />
      <Loaded from={people}>
        {(all) =>
          all.length === 0 ? (
            <p class="muted">Nobody found.</p>
          ) : (
            all.map(({ profile, question, shown }) => (
              <div key={profile.itemId}>
                <div class="row spread">
                  <ProfileLink profile={profile} />
                  <WhyButton title={`Why does ${displayName(profile)} get this?`} question={question} />
                </div>
                <p class="small">{shown ? `${shown.audience}: ${shown.variant}` : "The page's own content"}</p>
                {Object.entries(shown?.content ?? {}).map(
                  ([name, value]) =>
                    value !== "" && (
                      <p key={name} class="muted small clip">
                        {name}: {formatValue(value)}
                      </p>
                    ),
                )}
              </div>
            ))
          )
        }
      </Loaded>
    </Card>
  );
}

async function previewFor(
  profile: Profile,
  experienceId: string,
): Promise<{ profile: Profile; question: JsonObject; shown: ExplainResult["experience"] }> {
  const query = { condition: propertyIs("session", "profileId", profile.itemId), sortby: "timeStamp:desc", limit: 1 };
  const { list } = await post<Listing<Session>>("/cxs/profiles/search/sessions", query);
  const question = { experienceId, profileId: profile.itemId, sessionId: list[0]?.itemId };
  return { profile, question, shown: (await post<ExplainResult>("/cxs/explain", question)).experience };
}

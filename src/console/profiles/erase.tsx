import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Profile } from "../../model/items.ts";
import { remove, url } from "../api/client.ts";
import { addressOf, navigate } from "../router.ts";
import { Confirm } from "../ui/dialog.tsx";
import { displayName } from "./identity.tsx";

const WAYS = [
  { query: "purgeAll=true", name: "Everything", effect: "The profile, its sessions and its events are deleted." },
  { query: "withData=true", name: "The profile", effect: "Its sessions and events stay for reports, with no owner." },
  { query: "", name: "What the profile holds", effect: "It is emptied, and keeps its id, sessions and events." },
];

export function EraseDialog({ profile, onClose }: { profile: Profile; onClose(): void }): VNode {
  const [chosen, setChosen] = useState(WAYS[0]);

  async function erase(): Promise<void> {
    await remove(`${url`/cxs/privacy/profiles/${profile.itemId}`}?${chosen?.query}`);
    navigate(addressOf("profiles"), { replace: true });
  }

  return (
    <Confirm title={`Erase ${displayName(profile)}?`} verb="Erase for good" onConfirm={erase} onClose={onClose}>
      <p class="muted">This cannot be undone. It also covers the profiles that were merged into this one.</p>
      <fieldset class="options" aria-label="What to erase">
        {WAYS.map((way) => (
          <label key={way.name}>
            <input type="radio" name="way" checked={way === chosen} onChange={() => setChosen(way)} />
            <strong>{way.name}</strong>
            <span class="muted">{way.effect}</span>
          </label>
        ))}
      </fieldset>
    </Confirm>
  );
}

import type { VNode } from "preact";
import type { Metadata } from "../../model/definitions.ts";
import type { Consent, Profile } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import { get } from "../api/client.ts";
import { propertyIs, searchProfiles } from "../api/profiles.ts";
import { useLoad } from "../api/use-load.ts";
import { nameOf, useNames, useProfileProperties } from "../api/use-names.ts";
import { addressOf } from "../router.ts";
import { formatDate, formatNumber, formatValue } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { Card, DetailList } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { WhyButton } from "../why/why.tsx";
import { flattenProperties } from "./flatten-properties.ts";

type Props = { profile: Profile };

const NONE = <p class="muted">None.</p>;
const MOST_MERGED = 50;

export function Properties({ profile }: Props): VNode {
  const names = new Map(useProfileProperties().map(({ metadata }) => [metadata.id, nameOf(metadata)]));
  const facts = factsOf(profile.properties).map(([path, value]): [string, string] => [names.get(path) ?? path, value]);
  return (
    <Card title="Properties">
      {facts.length > 0 ? <DetailList facts={facts.sort(([a], [b]) => a.localeCompare(b))} /> : NONE}
      <details>
        <summary>System properties</summary>
        <DetailList facts={factsOf(profile.systemProperties)} />
      </details>
    </Card>
  );
}

const factsOf = (object: JsonObject): [string, string][] =>
  flattenProperties(object).map(([path, value]) => [path, formatValue(value)]);

export function Segments({ profile }: Props): VNode {
  const segments = useLoad(() => get<Metadata[]>("/cxs/segments"), []);
  const isIn = ({ id }: Metadata): boolean => profile.segments.includes(id);
  const row = (segment: Metadata): VNode => (
    <li key={segment.id} class={isIn(segment) ? undefined : "muted"}>
      <span class={`verdict ${isIn(segment) ? "good" : "plain"}`}>
        <Icon name={isIn(segment) ? "check" : "dash"} label={isIn(segment) ? "In" : "Not in"} />
      </span>
      <a class="clip grow" href={addressOf("segments", segment.id)}>
        {nameOf(segment)}
      </a>
      <WhyButton
        title={`Why ${isIn(segment) ? "in" : "not in"} “${nameOf(segment)}”?`}
        question={{ segmentId: segment.id, profileId: profile.itemId }}
      />
    </li>
  );
  return (
    <Card title="Segments">
      <Loaded from={segments}>
        {(all) =>
          all.length > 0 ? (
            <ul class="lines">{all.toSorted((a, b) => Number(isIn(b)) - Number(isIn(a))).map(row)}</ul>
          ) : (
            NONE
          )
        }
      </Loaded>
    </Card>
  );
}

export function Scores({ profile }: Props): VNode {
  const planName = useNames("/cxs/scoring");
  const rows = Object.entries(profile.scores).map(([id, score]) => (
    <li key={id}>
      <a class="clip grow" href={addressOf("scoring", id)}>
        {planName(id)}
      </a>
      <strong>{formatNumber(score)}</strong>
    </li>
  ));
  return <Card title="Scores">{rows.length > 0 ? <ul class="lines">{rows}</ul> : NONE}</Card>;
}

export function Consents({ profile }: Props): VNode {
  const rows = Object.entries(profile.consents).map(([key, consent]) => (
    <li key={key}>
      <span class="clip grow" title={key}>
        {consent.typeIdentifier}
      </span>
      {consent.statusDate && <span class="muted small">{formatDate(consent.statusDate)}</span>}
      <ConsentBadge {...consent} />
    </li>
  ));
  return <Card title="Consents">{rows.length > 0 ? <ul class="lines">{rows}</ul> : NONE}</Card>;
}

function ConsentBadge({ status, revokeDate }: Consent): VNode {
  if (revokeDate && Date.parse(revokeDate) < Date.now()) return <span class="badge">Expired</span>;
  if (status === "GRANTED") return <span class="badge good">Granted</span>;
  return <span class="badge bad">{status === "DENIED" ? "Denied" : "Revoked"}</span>;
}

export function MergedIdentities({ profile: { itemId } }: Props): VNode {
  const merged = useLoad(
    () => searchProfiles({ condition: propertyIs("profile", "mergedWith", itemId), limit: MOST_MERGED }),
    [itemId],
  );
  return (
    <Card title="Merged identities">
      <Loaded from={merged}>
        {({ list, totalSize }) =>
          list.length === 0 ? (
            NONE
          ) : (
            <ul class="lines">
              {list.map((absorbed) => (
                <li key={absorbed.itemId}>
                  <code>{absorbed.itemId}</code>
                </li>
              ))}
              {totalSize > list.length && <li class="muted">and {formatNumber(totalSize - list.length)} more</li>}
            </ul>
          )
        }
      </Loaded>
    </Card>
  );
}

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { JsonObject } from "../../model/json.ts";
import { get, url } from "../api/client.ts";
import { useLoad, useLoadAsTyped } from "../api/use-load.ts";
import { TextField } from "../ui/controls.tsx";
import { formatCountry, formatText } from "../ui/format.ts";
import { Loaded } from "../ui/states.tsx";
import { changed, type Editing } from "./edit.ts";

interface Place {
  itemId: string;
  name: string;
  featureCode: string;
  countryCode: string;
  location: { lat: number; lon: number };
}

const LEVELS = [
  { prefix: "PCL", parameter: "country", noun: "country" },
  { prefix: "ADM1", parameter: "admin1", noun: "region" },
  { prefix: "ADM2", parameter: "admin2", noun: "district" },
  { prefix: "PPL", parameter: "city", noun: "town" },
];
const levelOf = ({ featureCode }: Place): (typeof LEVELS)[number] | undefined =>
  LEVELS.find(({ prefix }) => featureCode.startsWith(prefix));

/** Fills in a place's ids or, with `asPoint`, a circle around it. */
export function PlacePicker({ asPoint, value: values, onChange }: Editing<JsonObject> & { asPoint: boolean }): VNode {
  const [typed, setTyped] = useState("");
  const found = useLoadAsTyped(
    async (text: string) => (text ? get<Place[]>(url`/cxs/geonames/search?q=${text}&limit=8`) : undefined),
    typed.trim(),
  );
  const placeId = formatText(values.city) || formatText(values.admin2) || formatText(values.admin1);
  const chosen = useLoad(async () => (placeId ? get<Place[]>(url`/cxs/geonames/hierarchy/${placeId}`) : []), [placeId]);
  const name =
    chosen.data?.map((place) => place.name).join(", ") || (placeId ? "" : formatCountry(formatText(values.country)));

  function pick(place: Place): void {
    const { itemId, countryCode, location } = place;
    const circle = { type: "circle", circleLatitude: String(location.lat), circleLongitude: String(location.lon) };
    const ids = {
      admin1: undefined,
      admin2: undefined,
      city: undefined,
      [levelOf(place)?.parameter ?? "city"]: itemId,
    };
    onChange(changed(values, asPoint ? circle : { ...ids, country: countryCode }));
    setTyped("");
  }

  return (
    <div class="places">
      <div class="fields">
        <TextField label="Find a place" placeholder="A town, region or country" value={typed} onChange={setTyped} />
        {name && <strong class="chosen">{name}</strong>}
      </div>
      {typed.trim() && (
        <Loaded from={found}>
          {(places = []) => (
            <div class="row" role="status">
              {places.length === 0 && (
                <span class="muted">
                  Nothing found. The search needs GeoNames data; the overview shows whether there is any.
                </span>
              )}
              {places.map((place) => (
                <button key={place.itemId} type="button" onClick={() => pick(place)}>
                  {place.name}{" "}
                  <span class="muted">
                    {levelOf(place)?.noun}, {place.countryCode}
                  </span>
                </button>
              ))}
            </div>
          )}
        </Loaded>
      )}
    </div>
  );
}

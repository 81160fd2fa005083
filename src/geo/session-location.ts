import { readPoint } from "../conditions/geo.ts";
import type { Settings } from "../config/settings.ts";
import type { JsonObject } from "../model/json.ts";
import type { Gazetteer } from "./geonames/gazetteer.ts";
import { countryName, levelOf } from "./geonames/place.ts";

export function defaultProperties(location: Settings["geo"]["defaultLocation"]): JsonObject {
  return withCountryAndCity({
    sessionCountryCode: location.countryCode,
    sessionCountryName: location.countryName,
    sessionCity: location.city,
    sessionAdminSubDiv1: location.subdiv1,
    sessionAdminSubDiv2: location.subdiv2,
    sessionIsp: location.isp,
    location: { lat: location.latitude, lon: location.longitude },
  });
}

/** Unomi's reports group by this one value, in which a missing part reads `null`. */
export function withCountryAndCity(properties: JsonObject): JsonObject {
  const { sessionCountryName, sessionCity, sessionAdminSubDiv1, sessionAdminSubDiv2 } = properties;
  const parts = [sessionCountryName, sessionCity, sessionAdminSubDiv1, sessionAdminSubDiv2];
  properties.countryAndCity = parts.map((part) => part ?? "null").join("@@");
  return properties;
}

/** Gives a session that has coordinates but no city the nearest one. What the session already says stands. */
export function completeCity(properties: JsonObject, gazetteer: Gazetteer): void {
  if (properties.sessionCity) return;
  const point = readPoint(properties.location);
  const city = point && gazetteer.nearestCity(point);
  if (!city) return;
  const country = properties.sessionCountryCode;
  // Near a border, the nearest town can lie in the wrong country.
  if (typeof country === "string" && country !== "" && country.toUpperCase() !== city.countryCode) return;

  properties.sessionCity = city.name;
  properties.sessionCityId = city.id;
  properties.sessionCountryCode ||= city.countryCode;
  properties.sessionCountryName ||= countryName(city.countryCode);
  for (const area of gazetteer.areasOf(city)) {
    if (levelOf(area) === "region") properties.sessionAdminSubDiv1 ??= area.id;
    if (levelOf(area) === "district") properties.sessionAdminSubDiv2 ??= area.id;
  }
  withCountryAndCity(properties);
}

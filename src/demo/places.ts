import { countryName } from "../geo/geonames/place.ts";

export interface Town {
  name: string;
  country: string;
  lat: number;
  lon: number;
  /** Its share of the generated visitors, against the others'. */
  weight: number;
}

export const TOWNS: readonly Town[] = [
  { name: "Berlin", country: "DE", lat: 52.52, lon: 13.41, weight: 14 },
  { name: "Hamburg", country: "DE", lat: 53.55, lon: 9.99, weight: 9 },
  { name: "London", country: "GB", lat: 51.51, lon: -0.13, weight: 17 },
  { name: "Paris", country: "FR", lat: 48.85, lon: 2.35, weight: 10 },
  { name: "Lyon", country: "FR", lat: 45.75, lon: 4.85, weight: 4 },
  { name: "Amsterdam", country: "NL", lat: 52.37, lon: 4.89, weight: 10 },
  { name: "New York", country: "US", lat: 40.71, lon: -74.01, weight: 8 },
  { name: "Zürich", country: "CH", lat: 47.37, lon: 8.55, weight: 6 },
  { name: "Stockholm", country: "SE", lat: 59.33, lon: 18.07, weight: 4 },
  { name: "Lisbon", country: "PT", lat: 38.72, lon: -9.13, weight: 3 },
  { name: "Tokyo", country: "JP", lat: 35.69, lon: 139.69, weight: 2 },
];

export function sessionPropertiesOf(town: Town): Record<string, string | undefined> {
  return {
    sessionCountryCode: town.country,
    sessionCountryName: countryName(town.country),
    sessionCity: town.name,
    sessionCityId: String(TOWNS.indexOf(town) + 1),
  };
}

/** The towns and their countries in the format of GeoNames, numbered in order. */
export function gazetteerText(): string {
  const countries = [...new Map(TOWNS.map((town) => [town.country, town])).values()];
  const places = [
    ...TOWNS.map((town) => ({ ...town, feature: ["P", "PPL"] })),
    ...countries.map((town) => ({ ...town, name: countryName(town.country), feature: ["A", "PCLI"] })),
  ];
  return places
    .map(({ name, lat, lon, feature, country }, index) => {
      const cells = [index + 1, name, name, "", lat, lon, ...feature, country, "", "", "", "", "", 0, "", "", "", ""];
      return `${cells.join("\t")}\n`;
    })
    .join("");
}

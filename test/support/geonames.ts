import { columnValuesOf } from "../../src/geo/geonames/format.ts";
import type { Place } from "../../src/geo/geonames/place.ts";

/** `codes` is the path of country, region and district, as in `CH/VD/10`. */
export function place(id: number, name: string, featureCode: string, codes: string, more: Partial<Place> = {}): Place {
  const [countryCode = "", admin1Code = "", admin2Code = ""] = codes.split("/");
  return {
    ...{ id, name, asciiname: name.normalize("NFD").replace(/\p{M}/gu, ""), lat: 0, lon: 0 },
    ...{ featureClass: featureCode.startsWith("PPL") ? "P" : "A", featureCode, countryCode, cc2: "" },
    ...{ admin1Code, admin2Code, admin3Code: "", admin4Code: "", population: 0, elevation: null },
    ...{ dem: "400", timezone: "Europe/Zurich", modified: "2024-03-25", alternateNames: "", ...more },
  };
}

/** The 19 columns of a GeoNames row. */
export function cellsOf(row: Place): string[] {
  return columnValuesOf(row)
    .map((value) => String(value ?? ""))
    .toSpliced(3, 0, row.alternateNames ?? "");
}

export function geonamesText(places: Place[]): string {
  return places.map((row) => `${cellsOf(row).join("\t")}\n`).join("");
}

/** A made-up corner of two countries. */
export const PLACES = [
  place(1, "Swiss Confederation", "PCLI", "CH/00", { population: 8_000_000 }),
  place(2, "Lakeland", "ADM1", "CH/LA"),
  place(3, "Northshore", "ADM2", "CH/LA/10"),
  place(4, "Southshore", "ADM2", "CH/LA/20"),
  place(5, "Highland", "ADM1", "CH/HI"),
  place(10, "Séeburg", "PPLA", "CH/LA/10", { lat: 46.5, lon: 6.6, population: 120_000, elevation: 1495 }),
  place(11, "Seedorf", "PPL", "CH/LA/10", {
    lat: 46.6,
    lon: 6.7,
    population: 150_000,
    alternateNames: "Lac;Ville,Lago",
  }),
  place(12, "Seefeld", "PPLX", "CH/LA/10", { lat: 46.55, lon: 6.6, population: 900 }),
  place(13, "Rüti", "PPL", "CH/LA/20", { lat: 46.3, lon: 6.3, population: 300, asciiname: "Rueti" }),
  place(14, "Seehof", "PPLF", "CH/LA/20", { lat: 46.31, lon: 6.4 }),
  place(15, "Gipfel", "PPLC", "CH/HI", { lat: 46.9, lon: 7.4, population: 90_000, cc2: "FR,IT" }),
  place(20, "Porto Solo", "PPL", "IT/01", { lat: 44.4, lon: -8.9, population: 5000 }),
];

import type { JsonObject } from "../../model/json.ts";

/** One row of GeoNames. A code that does not apply is empty. */
export type Place = {
  id: number;
  name: string;
  asciiname: string;
  lat: number;
  lon: number;
  featureClass: string;
  featureCode: string;
  countryCode: string;
  /** Further country codes, joined by commas. */
  cc2: string;
  admin1Code: string;
  admin2Code: string;
  admin3Code: string;
  admin4Code: string;
  population: number | null;
  elevation: number | null;
  dem: string;
  timezone: string;
  /** As `2024-03-05`. */
  modified: string | null;
  /** Joined by commas. Only an import has them, and a copy that is made for one. */
  alternateNames?: string;
};

/** From the widest to the narrowest. */
export const PLACE_LEVELS = ["country", "region", "district", "city"] as const;
export type PlaceLevel = (typeof PLACE_LEVELS)[number];

const FEATURE_CODES: Record<PlaceLevel, string[]> = {
  country: ["PCL", "PCLD", "PCLF", "PCLI", "PCLIX", "PCLS"],
  region: ["ADM1"],
  district: ["ADM2"],
  city: ["PPL", "PPLA", "PPLA2", "PPLA3", "PPLA4", "PPLC", "PPLCH", "PPLF", "PPLG", "PPLL", "PPLR"],
};
const LEVEL_BY_CODE = new Map(
  PLACE_LEVELS.flatMap((level) => FEATURE_CODES[level].map((code) => [code, level] as const)),
);

/** Undefined for what is none of the four, such as a section of a city or a historical region. */
export function levelOf(place: Place): PlaceLevel | undefined {
  return LEVEL_BY_CODE.get(place.featureCode);
}

let english: Intl.DisplayNames | undefined;

/** Country names in the first known language of an `Accept-Language` header, or else in English. */
export function countryNamesFor(acceptLanguage: string | undefined): Intl.DisplayNames {
  const wishes = (acceptLanguage ?? "").split(",", 10).map((wish) => {
    const [tag = "", quality = "1"] = wish.split(/;\s*q=/);
    return { tag: tag.trim().replace("_", "-"), quality: Number(quality) };
  });
  const ranked = wishes.filter(({ quality }) => quality > 0).sort((left, right) => right.quality - left.quality);
  const language = ranked.find(({ tag }) => isKnownLanguage(tag))?.tag ?? "en";
  return new Intl.DisplayNames([language], { type: "region", fallback: "none" });
}

function isKnownLanguage(tag: string): boolean {
  try {
    return Intl.DisplayNames.supportedLocalesOf([tag]).length > 0;
  } catch {
    return false;
  }
}

/** In English, unless `names` says otherwise. */
export function countryName(code: string, names?: Intl.DisplayNames): string | undefined {
  english ??= countryNamesFor("en");
  return /^[A-Z]{2}$/.test(code) ? (names ?? english).of(code) : undefined;
}

/** A place as Unomi's API writes it. */
export function toEntry(place: Place, countryNames: Intl.DisplayNames): JsonObject {
  const { id, name, lat, lon, cc2, modified, alternateNames: _, ...plain } = place;
  return {
    itemId: String(id),
    itemType: "geonameEntry",
    scope: null,
    name: (levelOf(place) === "country" && countryName(place.countryCode, countryNames)) || name,
    location: { lat, lon },
    ...plain,
    cc2: cc2.split(","),
    modificationDate: modified && `${modified}T00:00:00Z`,
  };
}

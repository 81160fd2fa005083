import { fold } from "../../model/fold.ts";
import type { PropertyType } from "../../model/property-type.ts";

/** The column that holds a profile's own id, in exports and imports. */
export const ID_COLUMN = "profileId";
/** The last column of an export. Segments follow from properties, so it is never imported. */
export const SEGMENTS_COLUMN = "segments";

const LONGEST_NAME = 100;

/** What other programs call the built-in properties. */
const OTHER_NAMES: Readonly<Record<string, readonly string[]>> = {
  email: ["mail", "mail address"],
  firstName: ["forename"],
  lastName: ["surname"],
  phoneNumber: ["phone", "tel"],
  zipCode: ["zip", "postcode"],
  city: ["town"],
  birthDate: ["birthday", "dob"],
  company: ["company name", "organization", "organisation"],
  address: ["street"],
};

/** Finds the declared property that a header means, whatever its case, accents, spaces and punctuation. */
export function propertyFinder(types: readonly PropertyType[]): (name: string) => string | undefined {
  const ids = types.map(({ metadata }) => metadata.id);
  // Later entries win.
  const entries = [
    ...Object.entries(OTHER_NAMES).flatMap(([id, names]) => (ids.includes(id) ? names.map((name) => [name, id]) : [])),
    ...types.map(({ metadata: { id, name } }) => [name ?? id, id]),
    ...[ID_COLUMN, ...ids].map((id) => [id, id]),
  ];
  const byKey = new Map(entries.map(([name = "", id]) => [wordsOf(fold(name)).join(""), id]));
  byKey.delete("");
  return (name) => (ids.includes(name) ? name : byKey.get(wordsOf(fold(name.slice(0, LONGEST_NAME))).join("")));
}

/** A header as a property name that conditions can spell: `Loyalty points` gives `loyaltyPoints`. */
export function propertyNameOf(header: string): string | undefined {
  const words = wordsOf(header).map((word) => (word === word.toUpperCase() ? word.toLowerCase() : word));
  const joined = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
  if (/^\p{Ll}[\p{L}\p{N}_]*$/u.test(header)) return header;
  return joined.charAt(0).toLowerCase() + joined.slice(1) || undefined;
}

function wordsOf(text: string): string[] {
  return text.normalize().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
}

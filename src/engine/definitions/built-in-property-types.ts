import { metadata } from "../../model/definitions.ts";
import type { PropertyType } from "../../model/property-type.ts";

type Traits = Partial<PropertyType> & { personal?: boolean };
type Row = [id: string, name: string, traits?: Traits];

const personal = { personal: true };
const integer = { type: "integer" };
const kept = (type: string, mergeStrategy: string): Traits => ({ type, mergeStrategy, protected: true });

function group(item: "Profile" | "Session", groupName: string, rows: Row[]): PropertyType[] {
  return rows.map(([id, name, { personal, ...traits } = {}]) => {
    const systemTags = ["properties", `${item.toLowerCase()}Properties`, `${groupName}${item}Properties`];
    if (personal) systemTags.push("personalIdentifierProperties");
    return {
      metadata: metadata({ id, name, systemTags }),
      target: `${item.toLowerCase()}s`,
      type: "string",
      dateRanges: [],
      numericRanges: [],
      ipRanges: [],
      automaticMappingsFrom: [],
      protected: false,
      ...traits,
    };
  });
}

export const builtInPropertyTypes: PropertyType[] = [
  ...group("Profile", "basic", [
    ["firstName", "Given name", personal],
    ["lastName", "Family name", personal],
    ["gender", "Gender"],
    ["nationality", "Nationality"],
  ]),
  ...group("Profile", "contact", [
    ["email", "E-mail address", { ...personal, type: "email" }],
    ["phoneNumber", "Telephone", personal],
    ["address", "Street address", personal],
    ["zipCode", "Postal code"],
    ["city", "Town or city"],
    ["countryName", "Country"],
  ]),
  ...group("Profile", "personal", [
    ["age", "Age in years", integer],
    ["birthDate", "Date of birth", { type: "date" }],
    ["maritalStatus", "Marital status"],
    ["kids", "Number of children", integer],
  ]),
  ...group("Profile", "work", [
    ["company", "Employer"],
    ["jobTitle", "Position"],
    ["income", "Yearly income", integer],
  ]),
  ...group("Profile", "social", [
    ["facebookId", "Facebook account", personal],
    ["googleId", "Google account", personal],
    ["linkedInId", "LinkedIn account", personal],
    ["twitterId", "Twitter account", personal],
  ]),
  ...group("Profile", "lead", [["leadAssignedTo", "Owner of the lead"]]),
  ...group("Profile", "system", [
    ["nbOfVisits", "Visits", kept("integer", "addMergeStrategy")],
    ["firstVisit", "First seen", kept("date", "oldestMergeStrategy")],
    ["previousVisit", "Visit before the latest", kept("date", "mostRecentMergeStrategy")],
    ["lastVisit", "Latest visit", kept("date", "mostRecentMergeStrategy")],
  ]),
  ...group("Session", "geographic", [
    ["sessionCountryCode", "Country code", { automaticMappingsFrom: ["j:country"] }],
    ["sessionCountryName", "Country"],
    ["sessionAdminSubDiv1", "Region"],
    ["sessionAdminSubDiv2", "District"],
    ["sessionCity", "Town or city"],
    ["latitude", "Latitude"],
    ["longitude", "Longitude"],
  ]),
  ...group("Session", "technical", [
    ["deviceCategory", "Kind of device"],
    ["operatingSystemFamily", "Kind of operating system"],
    ["operatingSystemName", "Operating system"],
    ["userAgentName", "Browser"],
    ["userAgentVersion", "Browser version"],
    ["pageReferringURL", "Latest referrer"],
  ]),
].map((type, index) => ({ ...type, rank: index + 1 }));

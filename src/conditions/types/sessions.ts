import { InvalidInput } from "../../model/errors.ts";
import { type ArgumentReader, type Arguments, asChoice, asNumber, asText } from "../arguments.ts";
import { asPath } from "../fields.ts";
import { readDistance } from "../geo.ts";
import { between, bound, dateOperand, daysAgo, numberOperand } from "../operators.ts";
import { ALWAYS, type GeoArea, not, type Operand, type Predicate } from "../predicate.ts";
import { allEqual, type BuiltInCondition, type Use } from "./define.ts";

const SESSION_TAGS = ["profileTags", "event", "condition", "sessionCondition"];
const GEOGRAPHIC_TAGS = ["profileTags", "geographic", "condition", "sessionCondition"];

function returning({ args, field }: Use): Predicate {
  const since = args.optional("since", daysAgo);
  const previousVisit = field(["profile", "properties", "previousVisit"]);
  return previousVisit(
    since
      ? { is: "inRange", lower: bound(since, "lower", false), upper: bound(dateOperand("now"), "upper", true) }
      : { is: "present" },
  );
}

const asSeconds: ArgumentReader<Operand> = (value, path) => numberOperand(asNumber(value, path) * 1000);

function asDegrees(limit: number): ArgumentReader<number> {
  return (value, path) => {
    const degrees = asNumber(value, path);
    if (Math.abs(degrees) > limit) throw new InvalidInput(`expected degrees from -${limit} to ${limit}`, path);
    return degrees;
  };
}
const asLatitude = asDegrees(90);
const asLongitude = asDegrees(180);

const asMetres: ArgumentReader<number> = (value, path) => {
  const metres = readDistance(asText(value, path));
  if (metres === undefined) throw new InvalidInput("expected a distance, such as 10km, 6mi or 500m", path);
  return metres;
};

const asShape = asChoice<(args: Arguments) => GeoArea["area"]>("shape", {
  circle: (args) => ({
    shape: "circle",
    lat: args.required("circleLatitude", asLatitude),
    lon: args.required("circleLongitude", asLongitude),
    metres: args.required("distance", asMetres),
  }),
  rectangle: (args) => {
    const north = args.required("rectLatitudeNE", asLatitude);
    const east = args.required("rectLongitudeNE", asLongitude);
    const south = args.required("rectLatitudeSW", asLatitude);
    const west = args.required("rectLongitudeSW", asLongitude);
    if (north >= south) return { shape: "rectangle", north, east, south, west };
    // The corners are mixed up, so their order cannot mean that the date line is crossed.
    return { shape: "rectangle", north: south, south: north, east: Math.max(east, west), west: Math.min(east, west) };
  },
});

export const sessionTypes: BuiltInCondition[] = [
  {
    id: "newVisitorCondition",
    name: "New visitor",
    description: "The visitor made no earlier visit within the given number of days.",
    systemTags: SESSION_TAGS,
    parameters: { since: "integer" },
    reads: "session",
    meaning: (use) => not(returning(use)),
  },
  {
    id: "returningVisitorCondition",
    name: "Returning visitor",
    description: "The visitor's previous visit lies within the given number of days.",
    systemTags: SESSION_TAGS,
    parameters: { since: "integer" },
    reads: "session",
    meaning: returning,
  },
  {
    id: "sessionDurationCondition",
    name: "Session length",
    description: "The session has lasted from the minimum to the maximum number of seconds.",
    systemTags: SESSION_TAGS,
    parameters: { minimumDuration: "integer", maximumDuration: "integer" },
    reads: "session",
    meaning: ({ args, field }) => {
      const shortest = args.optional("minimumDuration", asSeconds);
      const longest = args.optional("maximumDuration", asSeconds);
      return shortest || longest ? field(["duration"])(between(shortest, longest)) : ALWAYS;
    },
  },
  {
    id: "geoLocationSessionCondition",
    name: "Place",
    description: "The session comes from a country, by its code, or a region, district or city, by its GeoNames id.",
    systemTags: GEOGRAPHIC_TAGS,
    parameters: { country: "string", admin1: "string", admin2: "string", city: "string" },
    reads: "session",
    meaning: (use) =>
      allEqual(use, {
        country: "properties.sessionCountryCode",
        admin1: "properties.sessionAdminSubDiv1",
        admin2: "properties.sessionAdminSubDiv2",
        city: "properties.sessionCityId",
      }),
  },
  {
    id: "geoLocationByPointSessionCondition",
    name: "Area on the map",
    description: "The session's coordinates lie in a circle or a rectangle.",
    systemTags: GEOGRAPHIC_TAGS,
    parameters: {
      type: "string",
      rectLatitudeNE: "string",
      rectLongitudeNE: "string",
      rectLatitudeSW: "string",
      rectLongitudeSW: "string",
      circleLatitude: "string",
      circleLongitude: "string",
      distance: "string",
      name: "string",
    },
    reads: "session",
    evaluator: "geoLocationByPointSessionConditionEvaluator",
    meaning: ({ args, subject }) => {
      const area = args.required("type", asShape)(args);
      return { kind: "geo", subject, path: args.optional("name", asPath) ?? ["properties", "location"], area };
    },
  },
];

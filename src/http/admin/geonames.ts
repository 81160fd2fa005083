import { type Context, Elysia } from "elysia";
import * as z from "zod";
import { readPoint } from "../../conditions/geo.ts";
import type { PartialList } from "../../engine/reports/queries.ts";
import type { Geo } from "../../geo/geo.ts";
import type { Gazetteer, PlaceList, Window } from "../../geo/geonames/gazetteer.ts";
import type { AreaCodes } from "../../geo/geonames/keys.ts";
import { countryNamesFor, type Place, toEntry } from "../../geo/geonames/place.ts";
import { InvalidInput, NotFound } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import { reads, VIEWERS } from "./conventions.ts";

const LONGEST_PAGE = 999;
const AREA_PATHS = ["", "/:country", "/:country/:region", "/:country/:region/:district"];

const pageSize = z.coerce.number().int().min(0).max(LONGEST_PAGE);
const windowParameters = z.object({
  offset: z.coerce.number().int().min(0).default(0),
  size: pageSize.default(LONGEST_PAGE),
});
const searchParameters = z.object({
  q: z.string().trim().max(200).describe("The start of a name"),
  limit: pageSize.default(20),
});

type Lister = (places: Gazetteer, path: AreaCodes, window: Window) => PlaceList;

export function geonamesRoutes(geo: Pick<Geo, "places">) {
  function find(id: string): Place {
    const places = geo.places();
    const place = /^\d{1,15}$/.test(id) ? places?.place(Number(id)) : undefined;
    if (!place) throw new NotFound(places ? "no place has that id" : "no GeoNames data has been imported");
    return place;
  }

  function nearestTo(coordinates: string): Place | undefined {
    const point = readPoint(coordinates);
    if (!point) throw new InvalidInput("expected a latitude and a longitude in degrees, such as 46.5,6.6", "latlon");
    return geo.places()?.nearestCity(point);
  }

  function hierarchy(place: Place | undefined, request: Request): JsonObject[] {
    return entriesOf(place ? [place, ...(geo.places()?.areasOf(place) ?? [])] : [], request);
  }

  function listings(prefix: string, summary: string, list: Lister) {
    const answer = ({ params, query, request }: Context<{ query: Window }>): PartialList<JsonObject> => {
      const places = geo.places();
      const path = [params?.country, params?.region, params?.district].filter((code) => code !== undefined);
      const listing = places ? list(places, path, query) : { places: [], total: 0 };
      return pageOf(listing, query, request);
    };
    return AREA_PATHS.map((path) =>
      new Elysia().get(prefix + path, answer, { query: windowParameters, ...reads(summary, VIEWERS) }),
    );
  }

  return new Elysia({ prefix: "/geonames", tags: ["Places"] })
    .get(
      "/search",
      ({ query: { q, limit }, request }) => entriesOf((q && geo.places()?.search(q, limit)) || [], request),
      { query: searchParameters, ...reads("Find places by the start of their name, the most populous first", VIEWERS) },
    )
    .get(
      "/reverseGeoCode/:latlon",
      ({ params, request }) => hierarchy(nearestTo(params.latlon), request),
      reads("Get the nearest city within 100 km, then its district, region and country", VIEWERS),
    )
    .get(
      "/hierarchy/:id",
      ({ params, request }) => hierarchy(find(params.id), request),
      reads("Get a place, then its district, region and country", VIEWERS),
    )
    .get(
      "/capitals/:id",
      ({ params, request }) => {
        const area = find(params.id);
        return hierarchy(geo.places()?.capitalOf(area), request);
      },
      reads(
        "Get an area's seat or else its most populous city, then that city's district, region and country",
        VIEWERS,
      ),
    )
    .use(listings("/entries", "List the next level of places", (places, ...under) => places.children(...under)))
    .use(listings("/cities", "List cities", (places, ...under) => places.list("city", ...under)));
}

function entriesOf(places: Place[], request: Request): JsonObject[] {
  const countryNames = countryNamesFor(request.headers.get("accept-language") ?? undefined);
  return places.map((place) => toEntry(place, countryNames));
}

function pageOf({ places, total }: PlaceList, { offset, size }: Window, request: Request): PartialList<JsonObject> {
  const page = { list: entriesOf(places, request), offset, pageSize: size, totalSize: total };
  return { ...page, totalSizeRelation: "EQUAL", scrollIdentifier: null, scrollTimeValidity: null };
}

import * as z from "zod";
import { parseFreeText } from "../../conditions/free-text.ts";
import { ALWAYS, allOf, type Predicate } from "../../conditions/predicate.ts";
import { refuseInput, resolve } from "../../conditions/resolve.ts";
import type { TypeRegistry } from "../../conditions/resolver.ts";
import type { DefinitionReader } from "../../model/definition-kinds.ts";
import {
  DEFINITION_KINDS,
  type DefinitionKind,
  type Definitions,
  isDefinitionKind,
} from "../../model/definition-kinds.ts";
import { type Condition, conditionSchema } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import { fromJsonText } from "../../model/json.ts";
import { unknownName } from "../../model/nearest.ts";
import { orQuoted } from "../../model/schema.ts";
import type { Clock } from "../../model/time.ts";
import type { Searches } from "../../store/store.ts";
import { type Collection, listedCollection, storedCollection } from "./collection.ts";
import { parseSortKeys } from "./sort-keys.ts";

export const querySchema = z.object({
  condition: conditionSchema.nullish(),
  text: z.string().nullish(),
  sortby: z.string().nullish(),
  offset: orQuoted(z.int().min(0)).nullish(),
  // Java clients send the least integer for "not set".
  limit: orQuoted(z.int()).nullish().describe("-1 gives every match"),
  scrollTimeValidity: z.string().nullish().describe("Any value starts a scroll, which never expires"),
  scrollIdentifier: z.string().nullish(),
});
export type Query = z.infer<typeof querySchema>;

export interface PartialList<T> {
  list: T[];
  offset: number;
  pageSize: number;
  totalSize: number;
  totalSizeRelation: "EQUAL";
  scrollIdentifier: string | null;
  scrollTimeValidity: string | null;
}

/** A page that may be too long to hold: `list` is its start, and `rest` gives what follows. */
export type LongList<T> = PartialList<T> & { rest?: AsyncIterable<T[]> };

const BATCH = 5000;
const scrollSchema = z.object({ query: querySchema, after: z.string().optional() });

export class Queries {
  constructor(
    private readonly searches: Searches,
    private readonly definitions: DefinitionReader,
    private readonly registry: () => TypeRegistry,
    private readonly clock: Clock,
    private readonly defaultLimit: number,
  ) {}

  /** By an `itemType`, as in `/cxs/query/{type}`. */
  collection(type: string): Collection {
    if (type === "profile" || type === "session" || type === "event")
      return storedCollection(this.searches, type, this.clock());
    if (isDefinitionKind(type)) return this.listed(type);
    throw new InvalidInput(
      unknownName("item type", type, ["profile", "session", "event", ...DEFINITION_KINDS]),
      "type",
    );
  }

  listed<K extends DefinitionKind>(kind: K): Collection<Definitions[K]> {
    return listedCollection(this.definitions.list(kind), this.clock());
  }

  /** No condition is no restriction. */
  where(
    { subject }: Pick<Collection, "subject">,
    condition: Condition | null | undefined,
    path = "condition",
  ): Predicate {
    return condition
      ? resolve(condition, this.registry(), { origin: "a query", path, subject, onMisspelling: refuseInput })
      : ALWAYS;
  }

  /** `within` narrows the query further. A scroll's identifier holds its query and its place, so any node can go on with it. */
  async search<T extends JsonObject>(collection: Collection<T>, posted: Query, within = ALWAYS): Promise<LongList<T>> {
    const scroll = posted.scrollIdentifier ? readScroll(posted.scrollIdentifier) : undefined;
    const query = scroll?.query ?? posted;
    const where = allOf(
      within,
      this.where(collection, query.condition),
      parseFreeText(query.text ?? "", collection.subject),
    );
    const sort = parseSortKeys(query.sortby);
    const offset = scroll ? 0 : (query.offset ?? 0);
    const pageSize = typeof query.limit === "number" && query.limit >= -1 ? query.limit : this.defaultLimit;
    const wanted = pageSize === -1 ? Number.POSITIVE_INFINITY : pageSize;

    const page = await collection.search(where, { sort, offset, limit: Math.min(wanted, BATCH), after: scroll?.after });
    const scrolls = Boolean(scroll || query.scrollTimeValidity) && pageSize > 0;
    async function* rest(): AsyncGenerator<T[]> {
      let last = page;
      for (let left = wanted - BATCH; left > 0 && last.items.length === BATCH; left -= BATCH) {
        last = await collection.search(where, { sort, offset: 0, limit: Math.min(left, BATCH), after: last.cursor });
        yield last.items;
      }
    }
    return {
      list: page.items,
      offset,
      pageSize: scroll ? page.items.length : pageSize,
      totalSize: page.total,
      totalSizeRelation: "EQUAL",
      scrollIdentifier: scrolls ? writeScroll({ query, after: page.cursor ?? scroll?.after }) : null,
      scrollTimeValidity: scrolls ? (posted.scrollTimeValidity ?? null) : null,
      rest: !scrolls && wanted > BATCH && page.items.length === BATCH ? rest() : undefined,
    };
  }

  /** Definitions are in memory already, so a page of them is given whole. */
  async searchListed<K extends DefinitionKind>(
    kind: K,
    query: Query,
    within?: Predicate,
  ): Promise<PartialList<Definitions[K]>> {
    const { rest, ...page } = await this.search(this.listed(kind), query, within);
    for await (const items of rest ?? []) page.list.push(...items);
    return page;
  }
}

function writeScroll(scroll: z.infer<typeof scrollSchema>): string {
  return Buffer.from(JSON.stringify(scroll)).toString("base64url");
}

function readScroll(identifier: string): z.infer<typeof scrollSchema> {
  try {
    return scrollSchema.parse(fromJsonText(Buffer.from(identifier, "base64url").toString()));
  } catch {
    throw new InvalidInput("no search gave this one", "scrollIdentifier");
  }
}

import type { Comparison, PastEvents, Predicate } from "../../../conditions/predicate.ts";
import { compileEdge } from "../../../conditions/time-window.ts";
import { InvalidInput } from "../../../model/errors.ts";
import type { ItemKind } from "../../../model/items.ts";
import { FALSE, type Fragment, isAmong, joined, sql, TRUE, verbatim } from "./where-fragment.ts";
import { freeTextClause, valueClause } from "./where-value.ts";

export { registerFunctions } from "./where-functions.ts";

export interface WhereContext {
  kind: ItemKind;
  /** What the query calls the table of that kind. */
  alias: string;
  now: number;
  /**
   * SQL without parameters that narrows the events of `eventAlias` to one profile's, through an index.
   * `profileId` is an SQL expression.
   */
  eventsOf?: ((eventAlias: string, profileAlias: string, profileId: string) => string) | undefined;
}

const MOST_PARAMETERS = 32_000;

/** A clause that gives the closure's answer for any stored JSON, and is never null. It needs `registerFunctions`. */
export function toSql(predicate: Predicate, context: WhereContext): Fragment {
  const clause = sql`(${clauseOf(predicate, context)})`;
  if (clause.parameters.length > MOST_PARAMETERS) throw new InvalidInput("the condition is too large to search with");
  return clause;
}

function clauseOf(predicate: Predicate, context: WhereContext): Fragment {
  switch (predicate.kind) {
    case "constant":
      return predicate.value ? TRUE : FALSE;
    case "and":
    case "or": {
      const parts = predicate.of.toSorted((a, b) => costOf(a) - costOf(b)).map((part) => clauseOf(part, context));
      return joined(predicate.kind === "and" ? "AND" : "OR", parts);
    }
    case "not":
      return sql`NOT (${clauseOf(predicate.of, context)})`;
    case "pastEvents":
      return pastEventsClause(predicate, context);
    case "scripted": {
      const expression = JSON.stringify(predicate.script.source);
      throw new InvalidInput(`${expression} is an OGNL expression; stored items can only be searched by a path`);
    }
    default: {
      if (predicate.subject !== context.kind) return FALSE;
      const doc = verbatim(`${context.alias}.doc`);
      if (predicate.kind === "text") return freeTextClause(predicate, doc, context.now);
      const byColumn = predicate.kind === "compare" ? eventTypeClause(predicate, context.alias) : undefined;
      return byColumn ?? valueClause(predicate, doc, context.now);
    }
  }
}

/** The cheap parts of a junction go first, since they may settle it. */
function costOf(predicate: Predicate): number {
  if (predicate.kind === "not") return costOf(predicate.of);
  if ("of" in predicate) return Math.max(0, ...predicate.of.map(costOf));
  if (predicate.kind === "compare") return predicate.path[0] === "eventType" ? 0 : 1;
  return predicate.kind === "geo" ? 1 : 2;
}

function eventTypeClause({ subject, path, test }: Comparison, alias: string): Fragment | undefined {
  if (subject !== "event" || path.length !== 1 || path[0] !== "eventType" || test.is !== "oneOf") return undefined;
  const types = test.operands.flatMap((operand) => (operand.type === "text" ? [operand.folded] : []));
  return types.length === test.operands.length ? isAmong(verbatim(`${alias}.type`), types) : undefined;
}

function pastEventsClause({ events, from, to, min, max }: PastEvents, context: WhereContext): Fragment {
  const { now, eventsOf } = context;
  const alias = `${context.alias}_past`;
  const profileId = `${alias}_owner.value`;
  const time = verbatim(`${alias}.time`);
  const tests = [
    verbatim(`${alias}.profile_id = ${profileId}`),
    ...(eventsOf ? [verbatim(`(${eventsOf(alias, context.alias, profileId)})`)] : []),
    ...(from ? [sql`${time} >= ${compileEdge(from, 1)(now)}`] : []),
    ...(to ? [sql`${time} <= ${compileEdge(to, -1)(now)}`] : []),
    clauseOf(events, { ...context, kind: "event", alias }),
  ];
  // Left to itself, SQLite would walk the index of the event type once for every profile.
  const eventTable = `events AS ${alias}${eventsOf ? " NOT INDEXED" : ""}`;
  const table = verbatim(`json_each(${ownersSql(context)}) AS ${alias}_owner CROSS JOIN ${eventTable}`);
  const matching = sql`SELECT 1 FROM ${table} WHERE ${joined("AND", tests)}`;
  if (min === 1 && max === undefined) return sql`EXISTS (${matching})`;
  // Counting stops as soon as the answer is known.
  const count = sql`(SELECT count(*) FROM (${matching} LIMIT ${max === undefined ? min : max + 1}))`;
  return sql`${count} BETWEEN ${min} AND ${max ?? min}`;
}

/** What `historyOwners` gives, as a JSON list. */
function ownersSql({ kind, alias }: WhereContext): string {
  if (kind !== "profile") return `json_array(${alias}.profile_id)`;
  const isMoving = `instr(${alias}.doc, '"movingFrom"') AND ${alias}.doc ->> '$.systemProperties.requireAnonymousProfile' IS NOT 1`;
  return `json_insert(ifnull(iif(${isMoving}, ${alias}.doc -> '$.internal.movingFrom'), '[]'), '$[#]', ${alias}.id)`;
}

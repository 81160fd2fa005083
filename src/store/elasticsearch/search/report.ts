import type { Path } from "../../../conditions/predicate.ts";
import { compareTexts, millionthsAt } from "../../../conditions/values.ts";
import { toMillionths } from "../../../model/amounts.ts";
import type { ItemKind, Items } from "../../../model/items.ts";
import { DAY_MS } from "../../../model/time.ts";
import type { ReportedEvent } from "../../event-report.ts";
import { NO_SPLIT, ReportTally, reportedEvents, reportedSessions, splitOf } from "../../event-report.ts";
import type { ReportQuestion, ReportTotals, Selection } from "../../store.ts";
import { documentIdOf } from "../layout/indices.ts";
import { clusterHistogram } from "./aggregates.ts";
import type { Finder } from "./finder.ts";
import type { DslQuery } from "./query.ts";
import { allQueries, NONE, some, without } from "./query.ts";
import { Tag } from "./terms.ts";
import { hasField, isTagged, notInFields, SUMMED_TYPES, typedField } from "./typed-fields.ts";

// The cluster finds each step's events and sends a few fields of each. The node puts a day of them in order at a time.

type Fields = Record<string, (string | number | boolean)[] | undefined>;

const AT_ONCE = 10_000;
const SESSION = typedField(["sessionId"], "text");

export async function clusterReport(finder: Finder, question: ReportQuestion): Promise<ReportTotals> {
  const { steps, profiles, splitBy, value, now } = question;
  const people = profiles && (await keysOf(finder, { kind: "profile", where: profiles, now }));
  const splits = splitBy && (await splitsBySession(finder, reportedSessions(question), splitBy));
  const amounts = value ? SUMMED_TYPES.map((type) => typedField(value, type)) : [];
  const wanted = ["owner", { field: "timeStamp", format: "epoch_millis" }, ...(splits ? [SESSION] : []), ...amounts];
  const tally = new ReportTally(question);
  const numbers = new Map([["", 0]]);

  for (const day of (await clusterHistogram(finder, reportedEvents(question), ["timeStamp"], DAY_MS)).keys()) {
    const events = new Map<string, ReportedEvent>();
    const [from, to] = [Math.max(day, question.from ?? day), Math.min(day + DAY_MS - 1, question.to ?? day + DAY_MS)];
    for (const [index, step] of steps.entries()) {
      const note = (key: string, owner: string, time: number, session: unknown, millionths: bigint): void => {
        if (people && !people.has(owner)) return;
        const person = numbers.get(owner) ?? numbers.size;
        numbers.set(owner, person);
        const split = splits?.get(documentIdOf(String(session))) ?? NO_SPLIT;
        events.set(key, { person, time, split, millionths, steps: (events.get(key)?.steps ?? 0) | (1 << index) });
      };
      await eachMatch(
        finder,
        reportedEvents({ ...question, steps: [step], from, to }),
        wanted,
        value ? notInFields(value) : NONE,
        {
          fields(key, fields) {
            const sum = amounts
              .flatMap((field) => fields[field] ?? [])
              .reduce<bigint>((total, amount) => total + toMillionths(amount), 0n);
            note(key, String(fields.owner?.[0] ?? ""), Number(fields.timeStamp?.[0]), fields[SESSION]?.[0], sum);
          },
          item(key, event) {
            note(
              key,
              event.profileId ? documentIdOf(event.profileId) : "",
              Date.parse(event.timeStamp),
              event.sessionId,
              value ? millionthsAt(event, value) : 0n,
            );
          },
        },
      );
    }
    // The ids that the server gives to events rise with time.
    for (const [, event] of [...events].sort(([a, one], [b, other]) => one.time - other.time || compareTexts(a, b)))
      tally.add(event);
  }
  return tally.totals;
}

/** Calls back with the fields of each match, or with the whole item where the cluster cannot judge or describe it. */
async function eachMatch<K extends ItemKind>(
  finder: Finder,
  selection: Selection<K>,
  wanted: readonly (string | object)[],
  exceptions: DslQuery,
  take: { fields(key: string, fields: Fields): void; item(key: string, item: Items[K]): void },
): Promise<void> {
  for await (const part of finder.parts(selection)) {
    for await (const items of finder.rest(selection, part, exceptions))
      for (const item of items) take.item(documentIdOf(item.itemId), item);
    const query = allQueries(part.sure, without(exceptions));
    if (query === NONE) continue;
    const body = { query, size: AT_ONCE, stored_fields: "_none_", docvalue_fields: ["key", ...wanted] };
    for await (const hits of finder.hits(selection, body))
      for (const { fields = {} } of hits) take.fields(String(fields.key?.[0]), fields);
  }
}

async function keysOf(finder: Finder, selection: Selection): Promise<Set<string>> {
  const keys = new Set<string>();
  const add = (key: string): void => void keys.add(key);
  await eachMatch(finder, selection, [], NONE, { fields: add, item: add });
  return keys;
}

async function splitsBySession(
  finder: Finder,
  selection: Selection<"session">,
  path: Path,
): Promise<Map<string, string>> {
  const splits = new Map<string, string>();
  const field = typedField(path, "text");
  const exceptions = some(notInFields(path), isTagged(path, Tag.several), hasField(path, "number", "date", "boolean"));
  await eachMatch(finder, selection, [field], exceptions, {
    fields: (key, fields) => splits.set(key, String(fields[field]?.[0] ?? NO_SPLIT)),
    item: (key, session) => splits.set(key, splitOf(session, path)),
  });
  return splits;
}

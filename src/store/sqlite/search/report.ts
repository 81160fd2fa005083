import type { Database } from "bun:sqlite";
import type { Path } from "../../../conditions/predicate.ts";
import { leavesOf } from "../../../conditions/predicate.ts";
import type { JsonObject } from "../../../model/json.ts";
import type { ReportedEvent } from "../../event-report.ts";
import { NO_SPLIT, ReportTally, reportedEvents, reportedSessions, reportReader, splitOf } from "../../event-report.ts";
import type { ReportQuestion, ReportTotals, Selection } from "../../store.ts";
import { IdNumbers, packedIds } from "./id-numbers.ts";
import type { Reading } from "./matches.ts";
import { Matches, READS_NOTHING } from "./matches.ts";
import type { Steps } from "./steps.ts";

type Found = ReportedEvent & { serial: number };

export function* reportOf(database: Database, question: ReportQuestion): Steps<ReportTotals> {
  const { profiles, splitBy, value, now } = question;
  const [people, sessions] = [new IdNumbers(), new IdNumbers()];
  const isWanted =
    profiles && (yield* byNumber(database, { kind: "profile", where: profiles, now }, READS_NOTHING, people));
  const splitReading = splitBy && { paths: [splitBy], read: (session: JsonObject) => splitOf(session, splitBy) };
  const splits = splitReading && (yield* byNumber(database, reportedSessions(question), splitReading, sessions));

  const tested = question.steps.flatMap(leavesOf).flatMap((leaf): Path[] => ("path" in leaf ? [leaf.path] : [[]]));
  using matches = new Matches(database, reportedEvents(question), {
    paths: value ? [...tested, value] : tested,
    read: reportReader(question),
  });
  yield* matches.prepare();
  const tally = new ReportTally(question);
  // Blocks come by the hour, and only the events of one hour have to be sorted.
  let hour: Found[] = [];
  let edge: number | undefined;
  const finishHour = (): void => {
    for (const event of hour.sort((a, b) => a.time - b.time || a.serial - b.serial)) tally.add(event);
    hour = [];
  };
  const ids = (splits ? ["item.profile_id", "item.session_id"] : ["item.profile_id"]).map(packedIds);
  const aggregates = `json_group_array(item.time), json_group_array(item.serial), ${ids}`;
  for (const span of matches.spans("oldest")) {
    if (span.edge !== edge) finishHour();
    edge = span.edge;
    const { values, results } = matches.byColumn(span, aggregates);
    const [times, serials]: [number[], number[]] = JSON.parse(`[${results[0]},${results[1]}]`);
    const [owners, sessionNumbers] = [people.of(results[2], results[3]), sessions.of(results[4], results[5])];
    for (let row = 0; row < values.length; row++) {
      const [found, person] = [values[row], owners[row] ?? 0];
      if (!found || (isWanted && !isWanted[person])) continue;
      const split = splits?.[sessionNumbers[row] ?? 0] ?? NO_SPLIT;
      const { steps, millionths } = found;
      hour.push({ person, time: times[row] ?? 0, serial: serials[row] ?? 0, steps, millionths, split });
    }
    yield;
  }
  finishHour();
  return tally.totals;
}

/** What the reading makes of each match, by the number of its id. */
function* byNumber<T>(
  database: Database,
  selection: Selection,
  reading: Reading<T>,
  numbers: IdNumbers,
): Steps<(T | undefined)[]> {
  const found: (T | undefined)[] = [];
  using matches = new Matches(database, selection, reading);
  yield* matches.prepare();
  for (const span of matches.spans()) {
    const { values, results } = matches.byColumn(span, packedIds("item.id"));
    numbers.of(results[0], results[1]).forEach((number, row) => {
      found[number] = values[row];
    });
    yield;
  }
  return found;
}

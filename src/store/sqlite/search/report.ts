import type { Database } from "bun:sqlite";
import type { Path } from "../../../conditions/predicate.ts";
import { leavesOf } from "../../../conditions/predicate.ts";
import type { ReportedEvent } from "../../event-report.ts";
import { NO_SPLIT, ReportTally, reportedEvents, reportedSessions, reportReader, splitOf } from "../../event-report.ts";
import type { ReportQuestion, ReportTotals, Selection } from "../../store.ts";
import type { Reading } from "./matches.ts";
import { Matches, READS_NOTHING } from "./matches.ts";
import type { Steps } from "./steps.ts";

type Found = ReportedEvent & { serial: number };

export function* reportOf(database: Database, question: ReportQuestion): Steps<ReportTotals> {
  const { profiles, splitBy, value, now } = question;
  const people = profiles && (yield* byId(database, { kind: "profile", where: profiles, now }, READS_NOTHING));
  const splits =
    splitBy &&
    (yield* byId(database, reportedSessions(question), {
      paths: [splitBy],
      read: (session) => splitOf(session, splitBy),
    }));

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
  const columns = `hex(item.profile_id), item.time, item.serial${splits ? ", hex(item.session_id)" : ""}`;
  for (const span of matches.spans("oldest")) {
    if (span.edge !== edge) finishHour();
    edge = span.edge;
    matches.each(span, columns, ({ steps, millionths }, row) => {
      const person = String(row[0]);
      if (people && !people.has(person)) return;
      hour.push({
        person,
        time: Number(row[1]),
        serial: Number(row[2]),
        steps,
        millionths,
        split: splits?.get(String(row[3])) ?? NO_SPLIT,
      });
    });
    yield;
  }
  finishHour();
  return tally.totals;
}

function* byId<T>(database: Database, selection: Selection, reading: Reading<T>): Steps<Map<string, T>> {
  const found = new Map<string, T>();
  using matches = new Matches(database, selection, reading);
  yield* matches.prepare();
  for (const span of matches.spans()) {
    matches.each(span, "hex(item.id)", (value, [id]) => found.set(String(id), value));
    yield;
  }
  return found;
}

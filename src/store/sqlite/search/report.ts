import type { Database } from "bun:sqlite";
import type { Path } from "../../../conditions/predicate.ts";
import { leavesOf } from "../../../conditions/predicate.ts";
import type { JsonObject } from "../../../model/json.ts";
import type { ReportedEvent } from "../../event-report.ts";
import { NO_SPLIT, ReportTally, reportedEvents, reportedSessions, reportReader, splitOf } from "../../event-report.ts";
import type { ReportQuestion, ReportTotals, Selection } from "../../store.ts";
import type { StoredId } from "../tables/columns.ts";
import { IdNumbers } from "./id-numbers.ts";
import type { Reading } from "./matches.ts";
import { Matches, READS_NOTHING } from "./matches.ts";
import type { RowSpan } from "./spans.ts";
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
  const hour = new EventSorter();

  function read(span: RowSpan): void {
    const { block, values = [] } = matches.ofBlock(span) ?? {};
    if (!block || !values.some(Boolean)) return;
    const [times, serials] = [block.column("time"), block.column("serial")];
    const [owners, visits] = [people.ofColumn(block, "profile_id"), splits && sessions.ofColumn(block, "session_id")];
    for (let row = 0; row < values.length; row++) {
      const found = values[row];
      const person = owners[row] ?? 0;
      if (!found || (isWanted && !isWanted[person])) continue;
      const event = hour.next();
      event.person = person;
      event.time = times[row] ?? 0;
      event.serial = serials[row] ?? 0;
      event.steps = found.steps;
      event.millionths = found.millionths;
      event.split = splits?.[visits?.[row] ?? 0] ?? NO_SPLIT;
    }
  }

  // Blocks come by the hour, and only the events of one hour have to be sorted.
  let edge: number | undefined;
  for (const span of matches.spans("oldest")) {
    if (span.edge !== edge) hour.drainInto(tally);
    edge = span.edge;
    read(span);
    yield;
  }
  hour.drainInto(tally);
  return tally.totals;
}

/** Uses its objects again, as millions of new ones would keep the garbage collector busy for a third of the time. */
class EventSorter {
  private readonly events: Found[] = [];
  private length = 0;

  /** For the caller to fill in. */
  next(): Found {
    this.events[this.length] ??= { person: 0, time: 0, serial: 0, steps: 0, millionths: 0n, split: NO_SPLIT };
    return this.events[this.length++] as Found;
  }

  drainInto(tally: ReportTally): void {
    const sorted = this.events.slice(0, this.length).sort((a, b) => a.time - b.time || a.serial - b.serial);
    for (const event of sorted) tally.add(event);
    this.length = 0;
  }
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
    matches.each(span, "item.id", (value, [id]) => {
      found[numbers.of(id as StoredId)] = value;
    });
    yield;
  }
  return found;
}

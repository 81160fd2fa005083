import { once } from "node:events";
import type { EventFeed, EventTrace, RuleTrace } from "../../engine/contexts/event-feed.ts";
import type { Engine } from "../../engine/engine.ts";
import type { Event } from "../../model/items.ts";
import type { Json } from "../../model/json.ts";
import type { Command, Invocation } from "../command.ts";
import { fit, javaDate } from "../table.ts";

type Row = (Json | undefined)[];
type Widths = Record<string, number>;

const EVENT_WIDTHS = { ID: 36, Type: 14, Session: 36, Profile: 36, Timestamp: 29, Scope: 15, Persistent: 5 };
const RULE_WIDTHS = {
  "Rule ID": 36,
  "Rule Name": 36,
  "Event Type": 14,
  Session: 36,
  Profile: 29,
  Timestamp: 15,
  Scope: 5,
};

const PRINT_EVERY_MS = 50;
/** Rows are laid out on the thread that serves visitors, and nobody reads faster than this. */
const MOST_ROWS_AT_ONCE = 250;

export function tailCommands({ eventFeed, catalog }: Pick<Engine, "eventFeed" | "catalog">): Command[] {
  return [
    {
      name: "unomi:event-tail",
      usage: "[withInternal]",
      about: "Show events as they come, until Ctrl-C. With true, also those that are not stored",
      run(call): Promise<void> {
        const withInternal = call.args.flag("withInternal", false);
        return tail(call, eventFeed, EVENT_WIDTHS, ({ event }) =>
          event.persistent || withInternal ? [[event.itemId, ...eventCells(event), event.persistent]] : [],
        );
      },
    },
    {
      name: "unomi:rule-tail",
      about: "Show rules as they execute, until Ctrl-C",
      run: (call) =>
        tail(call, eventFeed, RULE_WIDTHS, ({ event, rules }) =>
          rules.filter(({ outcome }) => outcome === "fired").map((trace) => ruleCells(trace, event)),
        ),
    },
    {
      name: "unomi:rule-watch",
      usage: "<ruleIds>...",
      about: "Show each time that these rules are tried, and what came of it, until Ctrl-C",
      candidates: () => catalog.list("rule").map(({ itemId }) => itemId),
      run(call): Promise<void> {
        const ids = new Set(call.args.all("ruleIds"));
        for (const id of ids) if (!catalog.get("rule", id)) call.screen.warn(`No rule is saved as ${id} yet.`);
        return tail(call, eventFeed, { Status: 10, ...RULE_WIDTHS }, ({ event, rules }) =>
          rules
            .filter(({ rule }) => ids.has(rule.id))
            .flatMap((trace) => statusesOf(trace).map((status) => [status, ...ruleCells(trace, event)])),
        );
      },
    },
  ];
}

/** What the reader cannot keep up with is left out and counted, so a tail never holds up or outgrows the server. */
async function tail(
  { screen, interrupted }: Invocation,
  eventFeed: EventFeed,
  widths: Widths,
  rowsOf: (trace: EventTrace) => Row[],
): Promise<void> {
  const line = (row: Row): string =>
    Object.values(widths)
      .map((width, column) => `${fit(row[column], width)}|`)
      .join("");
  const waiting: Row[] = [];
  let omitted = 0;
  function print(): void {
    if (screen.isBehind) return;
    screen.print(waiting.splice(0).map(line));
    if (omitted > 0) screen.print(`(${omitted} lines were left out, as they came too fast)`);
    omitted = 0;
  }

  const heading = line(Object.keys(widths));
  screen.print([heading, "-".repeat(heading.length)]);
  const timer = setInterval(print, PRINT_EVERY_MS);
  const unwatch = eventFeed.watch((trace) => {
    for (const row of rowsOf(trace)) {
      if (waiting.length < MOST_ROWS_AT_ONCE) waiting.push(row);
      else omitted++;
    }
  });
  if (!interrupted.aborted) await once(interrupted, "abort");
  unwatch();
  clearInterval(timer);
  print();
}

function eventCells({ eventType, sessionId, profileId, timeStamp, scope }: Event): Row {
  return [eventType, sessionId, profileId, javaDate(timeStamp), scope];
}

function ruleCells({ rule }: RuleTrace, event: Event): Row {
  return [rule.id, rule.name, ...eventCells(event)];
}

function statusesOf({ outcome, alreadyRaisedFor = "event" }: RuleTrace): string[] {
  if (outcome === "unmatched") return ["EVALUATE"];
  return ["EVALUATE", outcome === "fired" ? "EXECUTE" : `AR ${alreadyRaisedFor.toUpperCase()}`];
}

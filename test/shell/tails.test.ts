import { expect, test } from "bun:test";
import { PassThrough } from "node:stream";
import type { ServerChannel } from "ssh2";
import type { Catalog } from "../../src/engine/catalog/catalog.ts";
import { EventFeed } from "../../src/engine/contexts/event-feed.ts";
import { CommandArguments } from "../../src/shell/command.ts";
import { tailCommands } from "../../src/shell/commands/tails.ts";
import { Screen } from "../../src/shell/screen.ts";
import { until } from "../support/until.ts";

test("a tail holds a bounded amount for a reader that has stalled, and then counts what it left out", async () => {
  const eventFeed = new EventFeed();
  const stop = new AbortController();
  const channel = Object.assign(new PassThrough(), { stderr: new PassThrough() });
  const deps = { socket: { writableLength: 0 }, isTerminal: false, gone: stop.signal, noteActivity() {} };
  const screen = new Screen({ ...deps, channel: channel as unknown as ServerChannel });
  const [command] = tailCommands({ eventFeed, catalog: {} as Catalog });
  if (!command) throw new Error("There is no tail");
  const running = command.run({
    args: new CommandArguments(command, []),
    screen,
    interrupted: stop.signal,
    ask: async () => "",
  });
  const event = { itemId: "e", itemType: "event", eventType: "view", timeStamp: "", properties: {} } as const;
  let published = 0;
  function publish() {
    for (const end = published + 1000; published < end; published++) {
      eventFeed.publish({ event: { ...event, persistent: true }, rules: [] });
    }
  }
  await until(() => {
    publish();
    return screen.isBehind;
  });
  const held = channel.writableLength;
  publish();
  await Bun.sleep(120);
  expect(channel.writableLength).toBe(held);
  expect(held).toBeLessThan(400_000);

  let text = "";
  channel.on("data", (chunk) => (text += chunk));
  const accountedFor = () =>
    text
      .split("\n")
      .reduce((sum, line) => sum + Number(/^\((\d+) lines were left/.exec(line)?.[1] ?? line[0] === "e"), 0);
  await until(() => accountedFor() === published);
  stop.abort();
  await running;
  expect(eventFeed.watched).toBe(false);
});

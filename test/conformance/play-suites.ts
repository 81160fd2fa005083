import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Files } from "../support/settings.ts";
import { Conversation } from "./conversation.ts";

const SUITES = join(import.meta.dir, "suites");

export interface Played {
  port: number;
  stop(): Promise<unknown>;
}

function filesOf(suite: string): Files {
  const etc = join(SUITES, suite, "etc");
  const names = existsSync(etc) ? readdirSync(etc) : [];
  return Object.fromEntries(names.map((name) => [`etc/${name}`, readFileSync(join(etc, name))]));
}

/** Plays every scenario, each suite against a fresh server whose home holds `files`. */
export function playSuites(start: (files: Files, suite: string) => Promise<Played>) {
  describe.each(readdirSync(SUITES))("%s", (suite) => {
    let server: Played;
    beforeAll(async () => {
      server = await start(filesOf(suite), suite);
    }, 60_000);
    afterAll(() => server.stop(), 60_000);

    const scenarios = readdirSync(join(SUITES, suite)).filter((name) => name.endsWith(".json"));
    test.each(scenarios)(
      "%s",
      async (name) => {
        const { steps } = await Bun.file(join(SUITES, suite, name)).json();
        const conversation = new Conversation(server.port);
        const faults: string[] = [];
        for (const [index, step] of steps.entries()) {
          faults.push(
            ...(await conversation.play(step)).map((fault) => `step ${index + 1}, ${step.request}: ${fault}`),
          );
        }
        await conversation.removeDefinitions();
        expect(faults).toEqual([]);
      },
      60_000,
    );
  });
}

import type { Command } from "commander";
import type { Settings } from "../config/settings.ts";
import { messageOf, OperatorError } from "../model/errors.ts";
import { printable } from "../ops/printable.ts";
import { settingsOf } from "./home.ts";

const TIMEOUT_MS = 4000;

export function defineHealth(command: Command): void {
  command.action(async () => {
    const url = `${localUrl(settingsOf(command).http)}/health`;
    const { status, body } = await ask(url);
    if (status !== 200) throw new OperatorError(`${url} answered ${status}: ${body}`);
    console.log(printable(body));
  });
}

/** Where a client on this machine reaches the HTTP listener. */
export function localUrl({ host = "0.0.0.0", port }: Pick<Settings["http"], "host" | "port">): string {
  const bare = host.replace(/^\[|\]$/g, "");
  const address = bare === "0.0.0.0" ? "127.0.0.1" : bare === "::" ? "::1" : bare;
  return `http://${address.includes(":") ? `[${address}]` : address}:${port}`;
}

async function ask(url: string): Promise<{ status: number; body: string }> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS), redirect: "manual", proxy: false });
    return { status: response.status, body: (await response.text()).trim() };
  } catch (error) {
    throw new OperatorError(`${url} did not answer: ${messageOf(error)}`);
  }
}

import { version } from "../../package.json";
import { InvalidInput, messageOf, NotFound, Unavailable } from "../model/errors.ts";
import { unknownName } from "../model/nearest.ts";
import type { Audit } from "../ops/audit.ts";
import type { Log } from "../ops/log.ts";
import { printable } from "../ops/printable.ts";
import { maskAddress } from "../security/secrets.ts";
import type { ShellUser } from "./authentication.ts";
import { type Command, CommandArguments, findCommand, helpFor } from "./command.ts";
import { complete } from "./completion.ts";
import type { Keyboard } from "./keyboard.ts";
import type { Screen } from "./screen.ts";
import { splitLine } from "./words.ts";

interface InterpreterDeps {
  commands: readonly Command[];
  keyboard: Keyboard;
  screen: Screen;
  operator: ShellUser;
  audit: Audit;
  log: Log;
}

/** Runs the commands of one SSH session. Its methods give the exit status. */
export class Interpreter {
  private readonly commands: readonly Command[];
  private leaving = false;

  constructor(private readonly deps: InterpreterDeps) {
    const leave = (): void => {
      this.leaving = true;
    };
    const farewells = ["exit", "logout"].map((name) => ({ name, about: "Close the console", run: leave }));
    this.commands = [...deps.commands, ...farewells];
    deps.keyboard.complete = (line) => complete(this.commands, line);
  }

  /** Reads lines until the operator leaves. A script, which has no terminal, ends at its first failure. */
  async converse(): Promise<number> {
    const { keyboard, screen, operator } = this.deps;
    if (keyboard.isTerminal)
      screen.print(`contextd ${version}. Type help for the commands, Tab to complete, Ctrl-D to leave.`);
    while (!this.leaving) {
      const line = await keyboard.readLine(`${printable(operator.user)}@contextd> `);
      if (line === undefined) break;
      const status = await this.run(line);
      if (status !== 0 && !keyboard.isTerminal) return status;
      await screen.drained();
    }
    return 0;
  }

  async run(line: string): Promise<number> {
    const { keyboard, screen, operator, log } = this.deps;
    const interrupted = keyboard.nextInterruption();
    try {
      for (const [name = "", ...words] of splitLine(line)) {
        if (interrupted.aborted || this.leaving) break;
        if (!operator.isAdmitted()) throw new InvalidInput("this user's access has changed; sign in again");
        await this.runCommand(name, words, interrupted);
      }
      return 0;
    } catch (error) {
      await screen.drained();
      // Scripts written for Unomi look for this one on standard output.
      if (error instanceof NotFound) screen.print(error.message);
      else screen.warn(`Error: ${messageOf(error)}`);
      const isExpected = [InvalidInput, NotFound, Unavailable].some((kind) => error instanceof kind);
      if (!isExpected)
        log.error("A console command failed", { error: error instanceof Error ? error.stack : `${error}` });
      return 1;
    }
  }

  private async runCommand(name: string, words: string[], interrupted: AbortSignal): Promise<void> {
    const { keyboard, screen, operator, audit } = this.deps;
    const command = findCommand(this.commands, name);
    if (!command) {
      const names = this.commands.map((each) => each.name);
      throw new InvalidInput(unknownName("command", name, name.includes(":") ? names : names.map(withoutUnomi)));
    }
    if (words.includes("--help")) return screen.print(helpFor(command));
    const args = new CommandArguments(command, words);
    const given = [...words];
    const ask = async (argument: string, choices: readonly string[]): Promise<string> => {
      screen.print([`Which ${argument}?`, ...choices.map((choice, index) => `  ${index + 1}. ${choice}`)]);
      const typed = (await keyboard.readLine("> "))?.trim();
      if (!typed) throw new InvalidInput(`no ${argument} was given, so nothing was changed`);
      const answer = choices[Number(typed) - 1] ?? typed;
      given.push(answer);
      return answer;
    };
    const { user, address } = operator;
    let status = "failed";
    try {
      await command.run({ user, args, screen, interrupted, ask });
      status = "done";
    } finally {
      const line = [command.name, ...given.map(maskAddress)].join(" ");
      if (command.audited) audit("admin-change", { user, door: "ssh", command: line, address, status });
    }
  }
}

function withoutUnomi(name: string): string {
  return name.replace(/^unomi:/, "");
}

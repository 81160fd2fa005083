import { InvalidInput } from "../model/errors.ts";
import type { Screen } from "./screen.ts";

export interface Command {
  /** With its scope: `unomi:rule-list`. */
  readonly name: string;
  /** As in `[--csv] <profile> [maxEntries]` or `<ruleIds>...`. Arguments are read by the names given here. */
  readonly usage?: string;
  readonly about: string;
  /** Whether it changes something, and so goes to the audit log. */
  readonly audited?: boolean;
  /** What Tab offers for an argument. */
  candidates?(): readonly string[];
  run(call: Invocation): void | Promise<void>;
}

export interface Invocation {
  /** Who typed it. */
  readonly user: string;
  readonly args: CommandArguments;
  readonly screen: Screen;
  readonly interrupted: AbortSignal;
  /** Asks for an argument that was left out, offering numbered choices. Throws if no answer comes. */
  ask(argument: string, choices: readonly string[]): Promise<string>;
}

export function helpFor(command: Command): string[] {
  return [`Usage: ${synopsis(command)}`, command.about];
}

function synopsis({ name, usage }: Pick<Command, "name" | "usage">): string {
  return usage ? `${name} ${usage}` : name;
}

export function optionsOf({ usage = "" }: Pick<Command, "usage">): string[] {
  return usage.match(/--[\w-]+/g) ?? [];
}

/** A command's words, checked against its usage. */
export class CommandArguments {
  private readonly values = new Map<string, string[]>();

  constructor(command: Pick<Command, "name" | "usage">, words: readonly string[]) {
    const refuse = (reason: string): InvalidInput => new InvalidInput(`${reason}. Usage: ${synopsis(command)}`);
    const end = words.includes("--") ? words.indexOf("--") : words.length;
    const isOption = (word: string, index: number): boolean => index < end && word.startsWith("--");
    for (const option of words.filter(isOption)) {
      if (!optionsOf(command).includes(option)) throw refuse(`there is no option ${option}`);
      this.values.set(option, []);
    }
    const plain = words.filter((word, index) => index !== end && !isOption(word, index));
    for (const [, bracket, name = "", many] of (command.usage ?? "").matchAll(/([<[])(\w+)[>\]](\.\.\.)?/g)) {
      if (bracket === "<" && plain.length === 0) throw refuse(`the argument ${name} is required`);
      this.values.set(name, plain.splice(0, many ? plain.length : 1));
    }
    if (plain.length > 0) throw refuse(`${JSON.stringify(plain[0])} is one argument too many`);
  }

  has(option: string): boolean {
    return this.values.has(option);
  }

  all(name: string): string[] {
    return this.values.get(name) ?? [];
  }

  /** Empty when it was left out. */
  text(name: string): string {
    return this.all(name)[0] ?? "";
  }

  count(name: string, fallback: number): number {
    const text = this.text(name);
    if (!text) return fallback;
    if (/^(\d{1,15}|-1)$/.test(text)) return Number(text);
    throw new InvalidInput(`${name} is ${JSON.stringify(text)}, but must be a whole number, or -1 for all`);
  }

  flag(name: string, fallback: boolean): boolean {
    const text = this.text(name);
    if (!text) return fallback;
    if (/^(true|false)$/i.test(text)) return text.toLowerCase() === "true";
    throw new InvalidInput(`${name} is ${JSON.stringify(text)}, but must be true or false`);
  }
}

/** A name may leave out its scope, as long as only one command has it. */
export function findCommand(commands: readonly Command[], name: string): Command | undefined {
  const unscoped = commands.filter((command) => command.name.endsWith(`:${name}`));
  return commands.find((command) => command.name === name) ?? (unscoped.length === 1 ? unscoped[0] : undefined);
}

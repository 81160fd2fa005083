import { printable } from "../ops/printable.ts";
import { type Command, findCommand, optionsOf } from "./command.ts";
import { quote } from "./words.ts";

/** Completes a command's name, with or without its scope, then its options and the ids that it takes. */
export function complete(commands: readonly Command[], line: string): [string[], string] {
  const [name = "", ...rest] = (line.split(";").at(-1) ?? "").trimStart().split(/(?<!\\)\s+/);
  const word = rest.at(-1) ?? name;
  const fitting = (candidates: readonly string[]): string[] => candidates.filter((each) => each.startsWith(word));
  let found: string[];
  if (rest.length === 0) {
    const names = commands.map((command) => command.name);
    const unscoped = names.map((each) => each.replace(/^\w+:/, "")).filter((each) => findCommand(commands, each));
    found = fitting(fitting(names).length > 0 ? names : unscoped);
  } else {
    const command = findCommand(commands, name);
    // The line editor echoes these itself, so one that could drive the terminal is not offered.
    const ids = (command?.candidates?.() ?? []).filter((id) => printable(id) === id).map(quote);
    found = fitting([...optionsOf(command ?? {}), ...ids]);
  }
  return [found.length === 1 ? [`${found[0]} `] : found.sort(), word];
}

import { InvalidInput } from "../../model/errors.ts";
import { unknownName } from "../../model/nearest.ts";
import { type Command, findCommand, helpFor } from "../command.ts";

const ADVICE = '"help COMMAND" shows its arguments. The prefix unomi: may be left out. "exit" leaves.';

export function helpCommand(commands: readonly Command[]): Command {
  const names = commands.map(({ name }) => name).sort();
  const width = Math.max(...names.map((name) => name.length));
  return {
    name: "help",
    usage: "[command]",
    about: "List the commands, or show how to use one",
    candidates: () => names,
    run({ args, screen }): void {
      const wanted = args.text("command");
      const command = findCommand(commands, wanted);
      const found = commands.filter(({ name }) => name.includes(wanted));
      if (found.length === 0) throw new InvalidInput(unknownName("command", wanted, names));
      const list = found.map(({ name, about }) => `${name.padEnd(width)}  ${about}`).sort();
      screen.print(command ? helpFor(command) : [...list, "", ADVICE]);
    },
  };
}

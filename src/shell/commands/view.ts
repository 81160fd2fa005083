import { NotFound } from "../../model/errors.ts";
import type { Command } from "../command.ts";

export function notFound(noun: string, id: string): NotFound {
  return new NotFound(`The ${noun} ${JSON.stringify(id)} was not found.`);
}

export function viewCommand(noun: string, argument: string, load: (id: string) => unknown): Command {
  return {
    name: `unomi:${noun}-view`,
    usage: `<${argument}>`,
    about: `Print one ${noun} as JSON`,
    async run({ args, screen }): Promise<void> {
      const id = args.text(argument);
      const item = await load(id);
      if (!item) throw notFound(noun, id);
      screen.print(JSON.stringify(item, null, 2).split("\n"));
    },
  };
}

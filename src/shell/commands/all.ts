import type { Command } from "../command.ts";
import type { ShellDeps } from "../deps.ts";
import { definitionCommands } from "./definitions.ts";
import { deploymentCommands } from "./deployment.ts";
import { helpCommand } from "./help.ts";
import { itemCommands } from "./items.ts";
import { metricsCommands } from "./metrics.ts";
import { serverCommands } from "./server.ts";
import { tailCommands } from "./tails.ts";

export function allCommands(deps: ShellDeps): Command[] {
  const { engine, store, deployment, metrics } = deps;
  const commands = [
    ...itemCommands(engine, store),
    ...definitionCommands(engine),
    ...tailCommands(engine),
    ...deploymentCommands(deployment),
    ...serverCommands(deps),
    ...metricsCommands(metrics),
  ];
  return [...commands, helpCommand(commands)];
}

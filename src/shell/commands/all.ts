import type { Command } from "../command.ts";
import type { ShellNeeds } from "../needs.ts";
import { definitionCommands } from "./definitions.ts";
import { deploymentCommands } from "./deployment.ts";
import { helpCommand } from "./help.ts";
import { itemCommands } from "./items.ts";
import { metricsCommands } from "./metrics.ts";
import { serverCommands } from "./server.ts";
import { tailCommands } from "./tails.ts";

export function allCommands(needs: ShellNeeds): Command[] {
  const { engine, store, deployment, metrics } = needs;
  const commands = [
    ...itemCommands(engine, store),
    ...definitionCommands(engine),
    ...tailCommands(engine),
    ...deploymentCommands(deployment),
    ...serverCommands(needs),
    ...metricsCommands(metrics),
  ];
  return [...commands, helpCommand(commands)];
}

import { basename } from "node:path";
import { InvalidInput, messageOf } from "../../model/errors.ts";
import type { PluginDefinition } from "../../plugins/definitions.ts";
import type { Deployment } from "../../plugins/deployment.ts";
import type { Command, Invocation } from "../command.ts";

const USAGE = "[bundleId] [type] [fileName]";

/** Each argument narrows the choice by one trait. An action that is only a file of code lies in no folder of definitions. */
const TRAITS: [string, (definition: PluginDefinition) => string][] = [
  ["bundleId", ({ plugin }) => plugin],
  ["type", ({ source }) => /META-INF\/cxs\/([^/]+)\//.exec(source)?.[1] ?? "actions"],
  ["fileName", ({ source }) => basename(source).replace(/\.\w+$/, "")],
];

export function deploymentCommands(deployment: Deployment): Command[] {
  const { definitions } = deployment;
  const candidates = (): string[] => [...new Set(TRAITS.flatMap(([, traitOf]) => definitions.map(traitOf)))];
  return [
    {
      name: "unomi:deploy-definition",
      usage: USAGE,
      about: "Load a plugin's definitions over what is stored. * is all; what is left out is asked for",
      audited: true,
      candidates,
      run: async (call) =>
        applyToEach(call, await choose(call, definitions), "Loaded", (each) =>
          deployment.deploy(each, { user: call.user }),
        ),
    },
    {
      name: "unomi:undeploy-definition",
      usage: USAGE,
      about: "Remove a plugin's definitions. * is all; what is left out is asked for",
      audited: true,
      candidates,
      async run(call): Promise<void> {
        const chosen = await choose(call, definitions);
        await applyToEach(call, chosen.toReversed(), "Removed", (each) =>
          deployment.undeploy(each, { user: call.user }),
        );
      },
    },
  ];
}

async function choose(
  call: Invocation,
  definitions: readonly PluginDefinition[],
): Promise<readonly PluginDefinition[]> {
  if (definitions.length === 0) throw new InvalidInput("no plugin has definitions");
  let chosen = definitions;
  for (const [argument, traitOf] of TRAITS) {
    const choices = [...new Set(chosen.map(traitOf))].sort().concat("*");
    const answer = call.args.text(argument) || (await call.ask(argument, choices));
    const choice = choices.find((each) => [each, `${each}.json`].includes(answer));
    if (!choice)
      throw new InvalidInput(`${argument} is ${JSON.stringify(answer)}, but must be one of ${choices.join(", ")}`);
    chosen = chosen.filter((definition) => choice === "*" || traitOf(definition) === choice);
  }
  return chosen;
}

async function applyToEach(
  { screen, interrupted }: Invocation,
  definitions: readonly PluginDefinition[],
  done: string,
  apply: (definition: PluginDefinition) => Promise<void>,
): Promise<void> {
  let left = definitions.length;
  for (const definition of definitions) {
    if (interrupted.aborted) break;
    try {
      await apply(definition);
      screen.print(`${done} the ${definition.kind} ${definition.id}.`);
      left--;
    } catch (error) {
      screen.warn(`${definition.source}: ${messageOf(error)}`);
    }
  }
  if (left > 0) throw new InvalidInput(`${left} of ${definitions.length} definitions were not ${done.toLowerCase()}`);
}

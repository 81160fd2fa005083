import { type ActionType, metadata, parameters } from "../model/definitions.ts";
import type { ActionContext, Changes } from "./action-context.ts";
import type { ActionParameters } from "./parameters.ts";

export type ActionStep = (context: ActionContext) => Changes | Promise<Changes>;

/** Runs when a rule is saved or loaded, and throws `InvalidInput` for parameters that can never work. */
export type Executor = (parameters: ActionParameters) => ActionStep;

export interface BuiltInAction {
  type: ActionType & { actionExecutor: string };
  prepare: Executor;
}

interface Description {
  /** The type's id is this with `Action` appended. */
  executor: string;
  name: string;
  description: string;
  tags: string[];
  parameters?: Record<string, string>;
  prepare: Executor;
}

export function defineAction(action: Description): BuiltInAction {
  const { executor, name, description, tags } = action;
  return {
    type: {
      metadata: metadata({
        id: `${executor}Action`,
        name,
        description,
        systemTags: ["profileTags", ...tags],
        readOnly: true,
      }),
      actionExecutor: executor,
      parameters: parameters(action.parameters ?? {}),
    },
    prepare: action.prepare,
  };
}

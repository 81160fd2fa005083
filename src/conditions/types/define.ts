import { type ConditionType, metadata, parameters } from "../../model/definitions.ts";
import { InvalidInput } from "../../model/errors.ts";
import type { ItemKind } from "../../model/items.ts";
import { unknownName } from "../../model/nearest.ts";
import type { Arguments } from "../arguments.ts";
import { asScalar, equalsAny, type Field } from "../operators.ts";
import { ALWAYS, join, type Path, type Predicate } from "../predicate.ts";

/** One use of a type, as its definition sees it. */
export interface Use {
  readonly args: Arguments;
  /** The item that this use reads. */
  readonly subject: ItemKind;
  field(path: Path): Field;
  /** The property that a parameter names, as a path or in OGNL. */
  property(parameter: string): Field;
  /** Resolves the conditions in a parameter. `negated` says that they count against the whole. */
  conditions(parameter: string, how?: { negated?: boolean; pastEvents?: boolean }): Predicate[];
}

export interface BuiltInCondition {
  id: string;
  name: string;
  description: string;
  systemTags: string[];
  parameters: Record<string, string>;
  /** What an editor fills in at first. Evaluation does not read them. */
  suggested?: Record<string, string>;
  /** The item that it reads, unless a search or an enclosing type decides. Logical types read none. */
  reads?: ItemKind;
  /**
   * Unomi's name for the code behind the type, by which a plugin's type may borrow it. Unomi builds the types without
   * one on a parent condition, so there a parameter left out only lifts its own restriction.
   */
  evaluator?: string;
  meaning(use: Use): Predicate;
}

export function describe(definition: BuiltInCondition): ConditionType {
  const { id, name, description, systemTags, evaluator, suggested } = definition;
  return {
    metadata: metadata({ id, name, description, systemTags, readOnly: true }),
    conditionEvaluator: evaluator,
    parameters: parameters(definition.parameters).map((each) => ({ ...each, defaultValue: suggested?.[each.id] })),
  };
}

/** Each parameter that is given must equal the value at its dotted path. */
export function allEqual({ args, field }: Use, paths: Record<string, string>): Predicate {
  const tests = Object.entries(paths).flatMap(([parameter, path]) => {
    const operand = args.optional(parameter, asScalar);
    return operand ? [equalsAny(field(path.split(".")), [operand])] : [];
  });
  return join("and", tests);
}

/**
 * What a type means without the parameter that it is about: no restriction, as in Unomi. Where a stray parameter
 * stands in its place, that is a slip which would match everybody, and it is refused.
 */
export function unrestricted(args: Arguments, declared: readonly string[]): Predicate {
  const stray = Object.keys(args.values).find((name) => !declared.includes(name));
  if (stray === undefined) return ALWAYS;
  throw new InvalidInput(unknownName("parameter", stray, declared), args.pathOf(stray));
}

import type { Condition } from "../model/definitions.ts";
import type { Json } from "../model/json.ts";
import { PatternAllowance } from "./pattern.ts";
import type { Predicate } from "./predicate.ts";
import { isReference } from "./references.ts";
import { readCondition, resolveTree, type TypeRegistry } from "./resolver.ts";

/** A visitor's condition. Only `parsePublicCondition` makes one, and only this file can look inside. */
class PublicCondition {
  private readonly condition: Condition;
  private readonly sanitized: boolean;

  constructor(condition: Condition, sanitized: boolean) {
    this.condition = condition;
    this.sanitized = sanitized;
  }

  static resolve(condition: PublicCondition, registry: TypeRegistry, allowance: PatternAllowance): Predicate {
    const untrusted = condition.sanitized;
    const options = { origin: "a public request", path: "condition", filter: true, untrusted, allowance };
    return resolveTree(condition.condition, registry, options).predicate;
  }

  static fingerprint(condition: PublicCondition): string | undefined {
    return condition.sanitized ? JSON.stringify(condition.condition) : undefined;
  }
}

export type { PublicCondition };

/**
 * Undefined for a condition that holds `script::` or `parameter::` at any depth: its filter or content is dropped.
 * `sanitize` is the setting `sanitizeConditions`. Throws `InvalidInput` for input that is no condition at all.
 */
export function parsePublicCondition(
  input: unknown,
  options: { sanitize: boolean; path: string },
): PublicCondition | undefined {
  const condition = readCondition(input, options.path);
  if (options.sanitize && holdsReference(condition.parameterValues)) return undefined;
  return new PublicCondition(condition, options.sanitize);
}

/**
 * Never throws: a faulty part is false. Event conditions pass, since a filter has no event. All the conditions of one
 * request share one allowance.
 */
export function resolvePublic(
  condition: PublicCondition,
  registry: TypeRegistry,
  allowance: PatternAllowance = new PatternAllowance(),
): Predicate {
  return PublicCondition.resolve(condition, registry, allowance);
}

/** The same for conditions that resolve alike. One that may hold a script has none, as the script lists can change. */
export function fingerprintOf(condition: PublicCondition): string | undefined {
  return PublicCondition.fingerprint(condition);
}

// A loop, because a request can nest deeper than the stack.
function holdsReference(root: Json): boolean {
  const pending: (Json | undefined)[] = [root];
  while (pending.length > 0) {
    const value = pending.pop();
    if (isReference(value)) return true;
    if (typeof value === "object" && value !== null) for (const inner of Object.values(value)) pending.push(inner);
  }
  return false;
}

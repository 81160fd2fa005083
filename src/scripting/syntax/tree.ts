import type { ArithmeticOperator } from "../runtime/numbers.ts";
import type { ScriptValue } from "../runtime/values.ts";

type ComparisonOperator = "==" | "!=" | "<" | "<=" | ">" | ">=";
export type BinaryOperator = ArithmeticOperator | ComparisonOperator | "**" | "#" | "~=" | "contains" | "in";
export type LogicalOperator = "&&" | "||" | "or";

/** One link of a chain. After a `nullSafe` link that finds nothing, the whole chain is null. */
export type ChainStep =
  | { is: "member"; name: string; nullSafe: boolean }
  | { is: "call"; name: string; values: Node[]; nullSafe: boolean }
  | { is: "index"; index: Node }
  | { is: "within"; body: Node }
  | { is: "project"; each: Node | undefined; where: Node | undefined; keep: "all" | "first" | "last" };

export type Assignable = { is: "variable"; name: string } | { is: "chain"; start: Node; steps: ChainStep[] };

/** MVEL and OGNL parse into this one tree. `type` is always a full Java name. */
export type Node =
  | Assignable
  | { is: "literal"; value: ScriptValue }
  | { is: "subject" }
  | { is: "root" }
  | { is: "defined"; name: string; steps: ChainStep[] }
  | { is: "list"; elements: Node[] }
  | { is: "map"; entries: [Node, Node][] }
  | { is: "unary"; operator: "!" | "-" | "~" | "empty"; operand: Node }
  | { is: "binary"; operator: BinaryOperator; left: Node; right: Node }
  | { is: "logical"; operator: LogicalOperator; left: Node; right: Node }
  | { is: "choice"; test: Node; yes: Node; no: Node }
  | { is: "static"; type: string; name: string; values: Node[] }
  | { is: "cast" | "instance"; type: string; operand: Node }
  | { is: "assign"; target: Assignable; value: Node; givesOld: boolean }
  | { is: "sequence"; parts: Node[] }
  | { is: "each"; name: string; over: Node; body: Node }
  | { is: "while"; test: Node; body: Node }
  | { is: "return"; value: Node };

export interface ParsedScript {
  body: Node;
  /** The Java types that it names, for the type filter. */
  types: ReadonlySet<string>;
  /** The variables that it reads. */
  variables: ReadonlySet<string>;
  /** Why it cannot run although it parses: it names a type or a method that does not exist here. */
  unsupported: string | undefined;
}

export const NULL: Node = { is: "literal", value: null };

export function chain(start: Node, steps: ChainStep[]): Node {
  return steps.length > 0 ? { is: "chain", start, steps } : start;
}

export function notNode(operand: Node): Node {
  return { is: "unary", operator: "!", operand };
}

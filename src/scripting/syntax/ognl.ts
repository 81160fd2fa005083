import type { ScriptValue } from "../runtime/values.ts";
import { binaries, binary, type Infix, instanceOf, logical, Parser, precedence } from "./parser.ts";
import { type ChainStep, chain, type Node, NULL, notNode, type ParsedScript } from "./tree.ts";

const notIn: Infix = (left, right, parser) => {
  parser.expect("in");
  return notNode({ is: "binary", operator: "in", left, right: right() });
};

const OPERATORS = precedence(
  { "||": logical("||"), or: logical("||") },
  { "&&": logical("&&"), and: logical("&&") },
  { ...binaries("|"), bor: binary("|") },
  { ...binaries("^"), xor: binary("^") },
  { ...binaries("&"), band: binary("&") },
  { ...binaries("==", "!="), eq: binary("=="), neq: binary("!=") },
  {
    ...binaries("<", "<=", ">", ">=", "in"),
    lt: binary("<"),
    lte: binary("<="),
    gt: binary(">"),
    gte: binary(">="),
    not: notIn,
  },
  { ...binaries("<<", ">>", ">>>"), shl: binary("<<"), shr: binary(">>"), ushr: binary(">>>") },
  binaries("+", "-"),
  binaries("*", "/", "%"),
  { instanceof: instanceOf },
);

const CONSTANTS = new Map<string, ScriptValue>(Object.entries({ true: true, false: false, null: null }));
const SELECTIONS = new Map<string, "all" | "first" | "last">([
  ["?", "all"],
  ["^", "first"],
  ["$", "last"],
]);

export function parseOgnl(source: string): ParsedScript {
  const parser = new Parser(source);
  return parser.finish(sequence(parser));
}

function sequence(parser: Parser): Node {
  const first = expression(parser);
  const parts = [first];
  while (parser.accept(",")) parts.push(expression(parser));
  return parts.length > 1 ? { is: "sequence", parts } : first;
}

function expression(parser: Parser): Node {
  return parser.nested(() => {
    const left = parser.operators(OPERATORS, () => unary(parser));
    if (parser.accept("?")) {
      return { is: "choice", test: left, yes: parser.closed(expression(parser), ":"), no: expression(parser) };
    }
    if (!parser.sees("=")) return left;
    if (left.is !== "variable") return parser.complain("only a #variable can be assigned to");
    parser.next();
    return { is: "assign", target: left, value: expression(parser), givesOld: false };
  });
}

function unary(parser: Parser): Node {
  const operand = (): Node => parser.nested(() => unary(parser));
  if (parser.accept("not")) return notNode(operand());
  if (parser.accept("+")) return operand();
  for (const operator of ["!", "-", "~"] as const) {
    if (parser.accept(operator)) return { is: "unary", operator, operand: operand() };
  }
  return chain(primary(parser), steps(parser));
}

function steps(parser: Parser): ChainStep[] {
  const found: ChainStep[] = [];
  for (;;) {
    if (parser.accept("[")) found.push({ is: "index", index: parser.closed(sequence(parser), "]") });
    else if (!parser.accept(".")) return found;
    else if (parser.accept("(")) found.push({ is: "within", body: parser.closed(sequence(parser), ")") });
    else if (parser.accept("{")) found.push(parser.closed(projection(parser), "}"));
    else found.push(parser.member(() => expression(parser)));
  }
}

/** `items.{sku}` maps a list, and `items.{? count > 1}` filters it. */
function projection(parser: Parser): ChainStep {
  const keep = SELECTIONS.get(parser.peek().text);
  if (!keep) return { is: "project", each: sequence(parser), where: undefined, keep: "all" };
  parser.next();
  return { is: "project", each: undefined, where: sequence(parser), keep };
}

function primary(parser: Parser): Node {
  const token = parser.peek();
  const argument = (): Node => expression(parser);
  if (parser.accept("(")) return parser.closed(sequence(parser), ")");
  if (parser.accept("{")) return { is: "list", elements: parser.listUntil("}", argument) };
  if (parser.accept("#")) return variableOrMap(parser);
  if (parser.accept("new")) return parser.construction(argument);
  if (parser.accept("@")) {
    const type = parser.sees("@") ? parser.named("java.lang.Math", token.at) : parser.type();
    return parser.staticMember(parser.closed(type, "@"), argument);
  }
  if (parser.sees("[")) return { is: "subject" };
  const value = token.is === "literal" ? token.value : CONSTANTS.get(token.text);
  if (value !== undefined) {
    parser.next();
    return { is: "literal", value };
  }
  return token.is === "word" ? chain({ is: "subject" }, [parser.member(argument)]) : parser.expected("a value");
}

function variableOrMap(parser: Parser): Node {
  if (parser.accept("{")) {
    const entry = (): [Node, Node] => [expression(parser), parser.accept(":") ? expression(parser) : NULL];
    return { is: "map", entries: parser.listUntil("}", entry) };
  }
  const name = parser.word();
  if (name === "this") return { is: "subject" };
  return name === "root" ? { is: "root" } : { is: "variable", name };
}

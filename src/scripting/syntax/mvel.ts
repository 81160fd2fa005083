import { SHORT_NAMES } from "../library/types.ts";
import type { ArithmeticOperator } from "../runtime/numbers.ts";
import { binaries, type Infix, instanceOf, logical, Parser, precedence } from "./parser.ts";
import { type Assignable, type ChainStep, chain, type Node, NULL, notNode, type ParsedScript } from "./tree.ts";

/** `empty` is no value: comparing with it is a test of its own. */
function equality(operator: "==" | "!="): Infix {
  return (left, operand) => {
    const right = operand();
    const [tested] = [left, right].filter((side) => side !== EMPTY);
    if (!tested || (left !== EMPTY && right !== EMPTY)) return { is: "binary", operator, left, right };
    const isEmpty: Node = { is: "unary", operator: "empty", operand: tested };
    return operator === "==" ? isEmpty : notNode(isEmpty);
  };
}

const EMPTY: Node = { is: "literal", value: "" };
const TRUE: Node = { is: "literal", value: true };
const CONSTANTS = new Map(
  Object.entries<Node>({ true: TRUE, false: { is: "literal", value: false }, null: NULL, nil: NULL, empty: EMPTY }),
);

const OPERATORS = precedence(
  { or: logical("or") },
  { "||": logical("||") },
  { "&&": logical("&&"), and: logical("&&") },
  binaries("|"),
  binaries("^"),
  binaries("&"),
  { "==": equality("=="), "!=": equality("!=") },
  { ...binaries("<", "<=", ">", ">=", "~=", "contains"), instanceof: instanceOf, is: instanceOf },
  binaries("<<", ">>", ">>>"),
  binaries("+", "-", "#"),
  binaries("*", "/", "%"),
  binaries("**"),
);

const COMPOUND = new Map<string, ArithmeticOperator>([
  ["+=", "+"],
  ["-=", "-"],
  ["*=", "*"],
  ["/=", "/"],
  ["%=", "%"],
]);

const UNSUPPORTED = new Set("def function import import_static with do until switch assert proto stacklang".split(" "));
const PACKAGES = new Set(["java", "javax", "jdk", "sun", "org", "com"]);

export function parseMvel(source: string): ParsedScript {
  const parser = new Parser(source);
  if (parser.peek().is === "end") parser.expected("an expression");
  return parser.finish(statements(parser));
}

function statements(parser: Parser): Node {
  const parts: Node[] = [];
  const atEnd = (): boolean => parser.peek().is === "end" || parser.sees("}");
  while (!atEnd()) {
    if (parser.accept(";")) continue;
    const compound = blockStatement(parser);
    parts.push(compound ?? simpleStatement(parser));
    if (!compound && !atEnd() && !parser.accept(";")) parser.expected('an operator or ";"');
  }
  return parts.length === 1 && parts[0] ? parts[0] : { is: "sequence", parts };
}

function block(parser: Parser): Node {
  return parser.nested(() => {
    if (parser.accept("{")) return parser.closed(statements(parser), "}");
    const only = blockStatement(parser) ?? simpleStatement(parser);
    parser.accept(";");
    return only;
  });
}

function blockStatement(parser: Parser): Node | undefined {
  if (!["if", "while", "for", "foreach"].includes(parser.peek().text)) return undefined;
  const keyword = parser.next().text;
  parser.expect("(");
  if (keyword === "for" || keyword === "foreach") return forLoop(parser);
  const test = parser.closed(expression(parser), ")");
  const body = block(parser);
  if (keyword === "while") return { is: "while", test, body };
  return { is: "choice", test, yes: body, no: parser.accept("else") ? block(parser) : NULL };
}

function forLoop(parser: Parser): Node {
  if (parser.sees(":", 2) && parser.peek(1).is === "word") parser.next();
  if (parser.sees(":", 1)) {
    const name = parser.closed(parser.word(), ":");
    const over = parser.closed(expression(parser), ")");
    return { is: "each", name, over, body: block(parser) };
  }
  const clause = (end: string, absent: Node): Node =>
    parser.closed(parser.sees(end) ? absent : simpleStatement(parser), end);
  const [start, test, advance] = [clause(";", NULL), clause(";", TRUE), clause(")", NULL)];
  const body: Node = { is: "sequence", parts: [block(parser), advance] };
  return { is: "sequence", parts: [start, { is: "while", test, body }] };
}

function simpleStatement(parser: Parser): Node {
  if (parser.accept("return")) return { is: "return", value: expression(parser) };
  const length = typeLength(parser, 0);
  const typed = length > 0 && parser.peek(length).is === "word";
  if (!typed && !(parser.sees("var") && parser.peek(1).is === "word")) return expression(parser);
  const type = parser.accept("var") ? undefined : parser.type();
  const target: Node = { is: "variable", name: parser.word() };
  const operand = parser.accept("=") ? expression(parser) : NULL;
  return { is: "assign", target, value: type ? { is: "cast", type, operand } : operand, givesOld: false };
}

/** How many tokens, starting so far ahead, spell a type's name. Zero if they do not. */
function typeLength(parser: Parser, ahead: number): number {
  const { text } = parser.peek(ahead);
  if (SHORT_NAMES.has(text)) return 1;
  if (!PACKAGES.has(text)) return 0;
  for (let length = 1; parser.sees(".", ahead + length); length += 2) {
    if (/^\p{Lu}/u.test(parser.peek(ahead + length + 1).text)) return length > 1 ? length + 2 : 0;
  }
  return 0;
}

function expression(parser: Parser): Node {
  return parser.nested(() => {
    const left = parser.operators(OPERATORS, () => unary(parser));
    if (parser.accept("?")) {
      return { is: "choice", test: left, yes: parser.closed(expression(parser), ":"), no: expression(parser) };
    }
    const operator = COMPOUND.get(parser.peek().text);
    if (!operator && !parser.sees("=")) return left;
    const target = assignable(parser, left);
    parser.next();
    const right = expression(parser);
    return { is: "assign", target, value: operator ? { is: "binary", operator, left, right } : right, givesOld: false };
  });
}

function assignable(parser: Parser, node: Node): Assignable {
  return node.is === "variable" || node.is === "chain" ? node : parser.complain("this cannot be assigned to");
}

function increment(parser: Parser, left: Node, symbol: string, givesOld: boolean): Node {
  const right: Node = { is: "literal", value: symbol === "++" ? -1 : 1 };
  return {
    is: "assign",
    target: assignable(parser, left),
    value: { is: "binary", operator: "-", left, right },
    givesOld,
  };
}

function unary(parser: Parser): Node {
  const operand = (): Node => parser.nested(() => unary(parser));
  for (const operator of ["!", "-", "~"] as const) {
    if (parser.accept(operator)) return { is: "unary", operator, operand: operand() };
  }
  if (parser.accept("+")) return operand();
  if (parser.sees("++") || parser.sees("--")) {
    const { text } = parser.next();
    return increment(parser, operand(), text, false);
  }
  if (parser.accept("isdef")) return { is: "defined", name: parser.word(), steps: steps(parser) };
  const length = parser.sees("(") ? typeLength(parser, 1) : 0;
  if (length > 0 && parser.sees(")", length + 1)) {
    parser.next();
    return { is: "cast", type: parser.closed(parser.type(), ")"), operand: operand() };
  }
  const value = parser.accept("?") ? nullSafeVariable(parser) : chain(primary(parser), steps(parser));
  return parser.sees("++") || parser.sees("--") ? increment(parser, value, parser.next().text, true) : value;
}

/** `?name.rest` is null where the variable is null or undefined. */
function nullSafeVariable(parser: Parser): Node {
  const name = parser.word();
  const variable = parser.variable(name);
  const isSet: Node = { is: "binary", operator: "!=", left: variable, right: NULL };
  const test: Node = { is: "logical", operator: "&&", left: { is: "defined", name, steps: [] }, right: isSet };
  return { is: "choice", test, yes: chain(variable, steps(parser)), no: NULL };
}

function steps(parser: Parser): ChainStep[] {
  const found: ChainStep[] = [];
  for (;;) {
    if (parser.accept(".")) found.push(parser.member(() => expression(parser), parser.accept("?")));
    else if (parser.accept("[")) found.push({ is: "index", index: parser.closed(expression(parser), "]") });
    else return found;
  }
}

function primary(parser: Parser): Node {
  const token = parser.peek();
  const argument = (): Node => expression(parser);
  if (parser.accept("(")) return groupOrProjection(parser);
  if (parser.accept("[")) return listOrMap(parser);
  if (parser.accept("{")) return { is: "list", elements: parser.listUntil("}", argument) };
  if (parser.accept("new")) return parser.construction(argument);
  if (token.is !== "word" && token.is !== "literal") return parser.expected("a value");
  if (UNSUPPORTED.has(token.text)) return parser.complain(`"${token.text}" is not supported`);
  const length = typeLength(parser, 0);
  if (length > 0 && parser.sees(".", length)) return parser.staticMember(parser.closed(parser.type(), "."), argument);
  if (token.is === "word" && parser.sees("(", 1)) return chain({ is: "subject" }, [parser.member(argument)]);
  parser.next();
  if (token.is === "literal") return { is: "literal", value: token.value };
  if (token.text === "$" || token.text === "this") return { is: "subject" };
  return CONSTANTS.get(token.text) ?? parser.variable(token.text);
}

/** `(a + b)`, or `(sku in items if $.count > 1)`. */
function groupOrProjection(parser: Parser): Node {
  const each = expression(parser);
  if (!parser.accept("in")) return parser.closed(each, ")");
  const over = expression(parser);
  const where = parser.accept("if") ? expression(parser) : undefined;
  return parser.closed(chain(over, [{ is: "project", each, where, keep: "all" }]), ")");
}

function listOrMap(parser: Parser): Node {
  if (parser.accept(":")) return parser.closed({ is: "map", entries: [] }, "]");
  if (parser.accept("]")) return { is: "list", elements: [] };
  const first = expression(parser);
  const others = <T>(element: () => T): T[] =>
    parser.accept(",") ? parser.listUntil("]", element) : parser.closed([], "]");
  if (!parser.accept(":")) return { is: "list", elements: [first, ...others(() => expression(parser))] };
  const entry = (): [Node, Node] => [parser.closed(expression(parser), ":"), expression(parser)];
  return { is: "map", entries: [[first, expression(parser)], ...others(entry)] };
}

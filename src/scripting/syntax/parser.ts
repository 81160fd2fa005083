import { unknownName } from "../../model/nearest.ts";
import { METHOD_NAMES } from "../library/members.ts";
import { JAVA_TYPES, SHORT_NAMES } from "../library/types.ts";
import { BOUNDS } from "../runtime/run.ts";
import { placeOf, syntaxError, type Token, tokenize } from "./tokens.ts";
import type { BinaryOperator, ChainStep, LogicalOperator, Node, ParsedScript } from "./tree.ts";

/** Parses what follows an infix operator. `right` reads an operand that binds more tightly. */
export type Infix = (left: Node, right: () => Node, parser: Parser) => Node;

/** Infix operators by their spelling, in levels from the loosest to the tightest. */
export type Precedence = ReadonlyMap<string, { level: number; infix: Infix }>;

export function precedence(...levels: Record<string, Infix>[]): Precedence {
  return new Map(
    levels.flatMap((table, level) => Object.entries(table).map(([text, infix]) => [text, { level, infix }] as const)),
  );
}

export function binary(operator: BinaryOperator): Infix {
  return (left, right) => ({ is: "binary", operator, left, right: right() });
}

export function binaries(...operators: BinaryOperator[]): Record<string, Infix> {
  return Object.fromEntries(operators.map((operator) => [operator, binary(operator)]));
}

export function logical(operator: LogicalOperator): Infix {
  return (left, right) => ({ is: "logical", operator, left, right: right() });
}

export const instanceOf: Infix = (operand, _, parser) => ({ is: "instance", operand, type: parser.type() });

/** A cursor over tokens, with the parts of the grammar that MVEL and OGNL share. */
export class Parser {
  private readonly tokens: Token[];
  private readonly types = new Set<string>();
  private readonly variables = new Set<string>();
  private unsupported: string | undefined;
  private position = 0;
  private depth = 0;

  constructor(private readonly source: string) {
    this.tokens = tokenize(source);
  }

  finish(body: Node): ParsedScript {
    if (this.peek().is !== "end") this.expected("an operator or the end");
    return { body, types: this.types, variables: this.variables, unsupported: this.unsupported };
  }

  peek(ahead = 0): Token {
    return this.tokens[this.position + ahead] ?? { is: "end", at: this.source.length, text: "" };
  }

  next(): Token {
    const token = this.peek();
    this.position++;
    return token;
  }

  sees(text: string, ahead = 0): boolean {
    return this.peek(ahead).text === text;
  }

  accept(text: string): boolean {
    const found = this.sees(text);
    if (found) this.position++;
    return found;
  }

  expect(text: string): void {
    if (!this.accept(text)) this.expected(`"${text}"`);
  }

  /** Gives back what was parsed, once its closing bracket is read. */
  closed<T>(inner: T, bracket: string): T {
    this.expect(bracket);
    return inner;
  }

  word(): string {
    return this.peek().is === "word" ? this.next().text : this.expected("a name");
  }

  complain(complaint: string): never {
    throw syntaxError(this.source, this.peek().at, complaint);
  }

  expected(what: string): never {
    const { is, text } = this.peek();
    return this.complain(`expected ${what}, but found ${is === "end" ? "the end" : JSON.stringify(text.slice(0, 40))}`);
  }

  nested(parse: () => Node): Node {
    if (++this.depth > BOUNDS.depth) this.complain(`an expression may nest at most ${BOUNDS.depth} deep`);
    const node = parse();
    this.depth--;
    return node;
  }

  /** Elements between commas, up to and with the closing bracket. */
  listUntil<T>(bracket: string, element: () => T): T[] {
    const elements: T[] = [];
    if (this.accept(bracket)) return elements;
    do elements.push(element());
    while (this.accept(","));
    return this.closed(elements, bracket);
  }

  operators(table: Precedence, operand: () => Node, lowest = 0): Node {
    let left = operand();
    for (let found = table.get(this.peek().text); found && found.level >= lowest; found = table.get(this.peek().text)) {
      const tighter = found.level + 1;
      this.next();
      left = found.infix(left, () => this.operators(table, operand, tighter), this);
    }
    return left;
  }

  variable(name: string): Node {
    this.variables.add(name);
    return { is: "variable", name };
  }

  /** `name` or `name(arguments)`. */
  member(argument: () => Node, nullSafe = false): ChainStep {
    const { at } = this.peek();
    const name = this.word();
    if (!this.accept("(")) return { is: "member", name, nullSafe };
    if (!METHOD_NAMES.has(name)) this.lacks(at, unknownName("method", name, METHOD_NAMES));
    return { is: "call", name, values: this.listUntil(")", argument), nullSafe };
  }

  /** A type's name, which ends with its first capitalized part. */
  type(): string {
    const { at } = this.peek();
    let name = this.word();
    while (!SHORT_NAMES.has(name) && !/(^|\.)\p{Lu}[^.]*$/u.test(name) && this.accept(".")) name += `.${this.word()}`;
    return this.named(SHORT_NAMES.get(name) ?? name, at);
  }

  named(type: string, at: number): string {
    this.types.add(type);
    if (!JAVA_TYPES.has(type)) this.lacks(at, unknownName("type", type, JAVA_TYPES.keys()));
    return type;
  }

  /** A static method with its arguments, or a constant. */
  staticMember(type: string, argument: () => Node): Node {
    const { at } = this.peek();
    const name = this.word();
    const known = JAVA_TYPES.get(type)?.statics;
    if (!known?.has(name)) this.lacks(at, unknownName(`member of ${type}`, name, known?.keys() ?? []));
    return { is: "static", type, name, values: this.accept("(") ? this.listUntil(")", argument) : [] };
  }

  /** What follows `new`. */
  construction(argument: () => Node): Node {
    const { at } = this.peek();
    const type = this.type();
    if (!JAVA_TYPES.get(type)?.statics?.has("new")) this.lacks(at, `a script cannot make a ${type}`);
    this.expect("(");
    return { is: "static", type, name: "new", values: this.listUntil(")", argument) };
  }

  /** Parsing goes on, so that the type filter sees every type that is named. */
  private lacks(at: number, complaint: string): void {
    this.unsupported ??= `${placeOf(this.source, at)}: ${complaint}`;
  }
}

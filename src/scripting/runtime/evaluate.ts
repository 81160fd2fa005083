import { put, setElement } from "../library/collections.ts";
import { callMethod, invoke, readIndex, storedMember } from "../library/members.ts";
import { JAVA_TYPES } from "../library/types.ts";
import type { Assignable, ChainStep, LogicalOperator, Node } from "../syntax/tree.ts";
import type { Dialect } from "./dialects.ts";
import { arithmetic, negate, toScriptNumber } from "./numbers.ts";
import { applyBinary, elementsOf, isEmpty } from "./operators.ts";
import type { ScriptRun } from "./run.ts";
import { fail, isMap, kindOf, lift, mismatch, type ScriptValue, type ValueMap } from "./values.ts";

type Of<Name extends string, Union = Node> = Extract<Union, { is: Name }>;

/** Walks the tree. Every node costs a step, so no script runs for long. */
export class Evaluator {
  constructor(
    private readonly dialect: Dialect,
    private readonly run: ScriptRun,
  ) {}

  value(node: Node): ScriptValue {
    const { run, dialect } = this;
    run.step();
    switch (node.is) {
      case "literal":
        return node.value;
      case "variable": {
        const value = dialect.variable(node.name, run);
        return value === undefined ? fail(`${node.name} is not defined`) : value;
      }
      case "subject":
        return run.subject === undefined ? fail("there is no current element here") : run.subject;
      case "root":
        return run.root ?? null;
      case "chain":
        return this.follow(this.value(node.start), node.steps);
      case "defined":
        return this.isDefined(node);
      case "list":
        return run.own(this.values(node.elements));
      case "map": {
        const map = run.own<ValueMap>({});
        for (const [key, value] of node.entries) put(map, run, this.value(key), this.value(value));
        return map;
      }
      case "unary":
        return this.unary(node.operator, this.value(node.operand));
      case "binary":
        return applyBinary(node.operator, this.value(node.left), this.value(node.right), dialect, run);
      case "logical":
        return this.logical(node.operator, this.value(node.left), node.right);
      case "choice":
        return this.value(this.holds(node.test) ? node.yes : node.no);
      case "static": {
        const method = JAVA_TYPES.get(node.type)?.statics?.get(node.name) ?? fail(`${node.name} is not supported`);
        return invoke(method, undefined, node.name, this.values(node.values), run);
      }
      case "cast":
        return this.cast(node.type, this.value(node.operand));
      case "instance":
        return isInstance(node.type, this.value(node.operand));
      case "assign": {
        const old = node.givesOld ? this.value(node.target) : undefined;
        const value = this.value(node.value);
        this.assign(node.target, value);
        return old === undefined ? value : old;
      }
      case "sequence":
        return this.inTurn(node.parts, (part) => this.value(part));
      case "each":
        return this.each(node);
      case "while":
        while (this.holds(node.test)) {
          const result = this.value(node.body);
          if (run.returning) return result;
        }
        return null;
      case "return": {
        const result = this.value(node.value);
        run.returning = true;
        return result;
      }
    }
  }

  private values(nodes: readonly Node[]): ScriptValue[] {
    return nodes.map((node) => this.value(node));
  }

  private holds(test: Node): boolean {
    return this.dialect.isTrue(this.value(test));
  }

  /** The last result, or that of a `return` on the way. */
  private inTurn<T>(parts: Iterable<T>, evaluate: (part: T) => ScriptValue): ScriptValue {
    let result: ScriptValue = null;
    for (const part of parts) {
      result = evaluate(part);
      if (this.run.returning) break;
    }
    return result;
  }

  private each({ name, over, body }: Of<"each">): ScriptValue {
    const source = this.value(over);
    const result = this.inTurn(
      typeof source === "number" ? countTo(source) : elementsOf(source, this.run),
      (element) => {
        this.run.assign(name, lift(element));
        return this.value(body);
      },
    );
    return this.run.returning ? result : null;
  }

  private unary(operator: Of<"unary">["operator"], operand: ScriptValue): ScriptValue {
    if (operator === "!") return !this.dialect.isTrue(operand);
    if (operator === "empty") return isEmpty(operand, this.run);
    return operator === "-" ? negate(toScriptNumber(operand)) : arithmetic("^", toScriptNumber(operand), -1);
  }

  private logical(operator: LogicalOperator, left: ScriptValue, right: Node): ScriptValue {
    const settled = operator === "or" ? !isEmpty(left, this.run) : this.dialect.isTrue(left) === (operator === "||");
    return settled ? left : this.value(right);
  }

  private cast(type: string, value: ScriptValue): ScriptValue {
    if (value === null || isInstance(type, value)) return value;
    return JAVA_TYPES.get(type)?.convert?.(value, this.run) ?? mismatch(type, value);
  }

  private follow(start: ScriptValue, steps: readonly ChainStep[]): ScriptValue {
    let value = start;
    for (const step of steps) {
      const nullSafe = (step.is === "member" || step.is === "call") && step.nullSafe;
      if (nullSafe && value === null) return null;
      value = this.take(step, value);
      if (nullSafe && value === null) return null;
    }
    return value;
  }

  private take(step: ChainStep, target: ScriptValue): ScriptValue {
    this.run.step();
    switch (step.is) {
      case "member":
        return this.dialect.member(target, step.name, step.nullSafe, this.run);
      case "call":
        return callMethod(target, step.name, this.values(step.values), this.run);
      case "index":
        return readIndex(target, this.value(step.index), this.run);
      case "within":
        return this.about(target, step.body);
      case "project":
        return this.project(step, elementsOf(target, this.run).map(lift));
    }
  }

  private about(subject: ScriptValue, node: Node): ScriptValue {
    const outer = this.run.subject;
    this.run.subject = subject;
    const value = this.value(node);
    this.run.subject = outer;
    return value;
  }

  private project({ each, where, keep }: Of<"project", ChainStep>, elements: ScriptValue[]): ScriptValue {
    const passed = where ? elements.filter((element) => this.dialect.isTrue(this.about(element, where))) : elements;
    const kept = { all: passed, first: passed.slice(0, 1), last: passed.slice(-1) }[keep];
    return this.run.own(each ? kept.map((element) => this.about(element, each)) : kept);
  }

  private isDefined({ name, steps }: Of<"defined">): boolean {
    let value = this.dialect.variable(name, this.run);
    for (const step of steps) {
      if (value === undefined || value === null) return false;
      value = step.is === "member" ? storedMember(value, step.name, this.run) : this.take(step, value);
    }
    return value !== undefined;
  }

  private assign(target: Assignable, value: ScriptValue): void {
    if (target.is === "variable") {
      this.run.assign(target.name, value);
      return;
    }
    const last = target.steps.at(-1);
    if (last?.is !== "member" && last?.is !== "index") fail("this cannot be assigned to");
    const holder = this.follow(this.value(target.start), target.steps.slice(0, -1));
    const key = last.is === "member" ? last.name : this.value(last.index);
    this.run.touch(holder);
    if (Array.isArray(holder)) setElement(holder, this.run, key, value);
    else if (isMap(holder)) put(holder, this.run, key, value);
    else fail(`a script cannot change a ${kindOf(holder)}`);
  }
}

function isInstance(type: string, value: ScriptValue): boolean {
  return JAVA_TYPES.get(type)?.kinds.includes(kindOf(value)) ?? false;
}

function* countTo(last: number): Iterable<ScriptValue> {
  for (let count = 1; count <= last; count++) yield count;
}

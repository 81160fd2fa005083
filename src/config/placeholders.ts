import { OperatorError } from "../model/errors.ts";
import type { Assignment } from "./properties.ts";

const DEEPEST = 100;
const LONGEST_VALUE = 1_000_000;
const MARKS = /\\\}|\$\{|\}|:[-+]/g;

/** Finds a key, or a variable by the name `env:NAME`. */
export type Scope = (name: string) => Assignment | undefined;

interface Expansion {
  value: string;
  /** Every name that gave a part of the value, at any depth. */
  uses: ReadonlySet<string>;
  /** Set when the text is one placeholder alone, and this is the name that filled it. */
  filledBy?: string;
}

export type Expand = (assignment: Assignment) => Expansion;

/** Fills `${key}`, `${key:-default}`, `${key:+text}` and `${env:NAME}` as Karaf does, nested to any sane depth. */
export function createExpander(scope: Scope): Expand {
  const finished = new Map<Assignment, Expansion>();

  function expand(assignment: Assignment, trail: readonly Assignment[]): Expansion {
    const known = finished.get(assignment);
    if (known) return known;
    if (trail.includes(assignment)) {
      const cycle = [...trail.slice(trail.indexOf(assignment)), assignment].map(({ key }) => key);
      throw new OperatorError(`${assignment.source}: placeholders form a cycle: ${cycle.join(" -> ")}`);
    }
    const uses = new Set<string>();
    let filledBy: string | undefined;

    function fillOne(placeholder: string, depth: number): string {
      const { name: written, operator, alternative } = splitPlaceholder(placeholder);
      const name = fill(written, depth).replace(/^env:\s+/, "env:");
      const target = scope(name);
      const found = target && expand(target, [...trail, assignment]);
      filledBy = undefined;
      if (!found?.value) return operator === ":-" ? fill(alternative, depth) : "";
      if (operator === ":+") return fill(alternative, depth);
      for (const used of [name, ...found.uses]) uses.add(used);
      filledBy = name;
      return found.value;
    }

    function fill(text: string, depth: number): string {
      if (depth > DEEPEST) throw refusal(assignment, `nests placeholders more than ${DEEPEST} deep`);
      let value = "";
      let from = 0;
      for (let start = text.indexOf("${"); start >= 0; start = text.indexOf("${", from)) {
        const end = findUnnested(text, start + 2, "}");
        if (end < 0) break;
        value += literal(text.slice(from, start)) + fillOne(text.slice(start + 2, end), depth + 1);
        if (value.length > LONGEST_VALUE) throw refusal(assignment, `grows past ${LONGEST_VALUE} characters`);
        if (start > 0 || end < text.length - 1) filledBy = undefined;
        from = end + 1;
      }
      return value + literal(text.slice(from));
    }

    const value = fill(assignment.text, trail.length);
    const expansion = { value, uses, filledBy };
    finished.set(assignment, expansion);
    return expansion;
  }

  return (assignment: Assignment): Expansion => expand(assignment, []);
}

function refusal({ source, key }: Assignment, complaint: string): OperatorError {
  return new OperatorError(`${source}: ${key} ${complaint}`);
}

/** `$\{b\}` is how Karaf writes a placeholder that is to stay as text. */
function literal(text: string): string {
  return text.replace(/\\([{}])/g, "$1");
}

function splitPlaceholder(placeholder: string): { name: string; operator: string; alternative: string } {
  const operatorAt = findUnnested(placeholder, 0, ":-", ":+");
  const at = operatorAt < 0 ? placeholder.length : operatorAt;
  return {
    name: placeholder.slice(0, at),
    operator: placeholder.slice(at, at + 2),
    alternative: placeholder.slice(at + 2),
  };
}

/** The first wanted mark that no inner placeholder encloses, or -1. */
function findUnnested(text: string, from: number, ...wanted: string[]): number {
  let depth = 0;
  MARKS.lastIndex = from;
  for (let match = MARKS.exec(text); match; match = MARKS.exec(text)) {
    const [mark] = match;
    if (depth === 0 && wanted.includes(mark)) return match.index;
    if (mark === "${") depth++;
    if (mark === "}") depth--;
  }
  return -1;
}

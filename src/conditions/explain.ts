import type { Condition } from "../model/definitions.ts";
import type { ItemKind } from "../model/items.ts";
import { getOwn, isObject, type Json, type JsonObject, toList } from "../model/json.ts";
import { compile, compileCount, type Facts, rootReader, type Subjects, scriptedValue } from "./closure.ts";
import type { TalliedEvents } from "./predicate.ts";
import { type Bound, type Leaf, leavesOf } from "./predicate.ts";
import type { RefusedScript } from "./references.ts";
import { type ResolvedCondition, type ResolveOptions, resolveTree, type TypeRegistry } from "./resolver.ts";
import { compileEdge, historiesOf } from "./time-window.ts";
import { valuesAt } from "./values.ts";

export type Explanation = {
  type: string;
  /** With `parameter::` and `script::` filled in, and without the nested conditions, which are the `children`. */
  parameterValues: JsonObject;
  /** Null inside a past-event condition, where a part has one result for each event. */
  result: boolean | null;
  compared: Compared[];
  refused: RefusedScript[];
  children: Explanation[];
};

/** What one test found. `from` and `to` are the first and last moments of a range of dates, as of now. */
type Compared = { subject: ItemKind; property: string; values: Json[]; from?: string; to?: string };

export interface ExplainInput extends Subjects {
  now: number;
  /** Loads these past events, and gives what counts them. */
  loadEvents(events: readonly TalliedEvents[]): Promise<Facts["countEvents"]>;
}

/** The condition as it was written, with custom types opened up, and what each part found. It changes nothing. */
export async function explain(
  condition: Condition,
  registry: TypeRegistry,
  input: ExplainInput,
  options: ResolveOptions,
): Promise<Explanation> {
  const resolved = resolveTree(condition, registry, options);
  const countEvents = await input.loadEvents(historiesIn(resolved));
  const { profile, session, event, now } = input;
  return explainPart(resolved, { profile, session, event, now, countEvents });
}

// The root's predicate will not do: it has lost the parts that cannot change its result.
function historiesIn({ predicate, children, looksBack }: ResolvedCondition): TalliedEvents[] {
  return looksBack ? historiesOf(predicate) : children.flatMap(historiesIn);
}

function explainPart(resolved: ResolvedCondition, facts: Facts | undefined): Explanation {
  const { type, values, predicate, children, looksBack, refused, undecided } = resolved;
  const plain = Object.entries(values).filter(([, value]) => children.length === 0 || !holdsCondition(value));
  const ownTests = children.length === 0 || looksBack ? leavesOf(predicate) : [];
  const compared = facts ? ownTests.map((leaf) => findingsOf(leaf, facts)) : [];
  return {
    type,
    parameterValues: Object.fromEntries(plain),
    result: facts ? !undecided && compile(predicate)(facts) : null,
    compared: [...new Map(compared.map((finding) => [JSON.stringify(finding), finding])).values()],
    refused,
    children: children.map((child) => explainPart(child, looksBack ? undefined : facts)),
  };
}

function holdsCondition(value: Json | undefined): boolean {
  return toList(value).some((element) => isObject(element) && typeof getOwn(element, "type") === "string");
}

function findingsOf(leaf: Leaf, facts: Facts): Compared {
  if (leaf.kind === "pastEvents") {
    const count = compileCount(leaf)(facts);
    return {
      subject: "profile",
      property: leaf.sum ? `sum of ${leaf.sum.join(".")}` : "matching events",
      values: [count],
      ...dates(leaf.from, leaf.to, facts),
    };
  }
  const { subject } = leaf;
  if (leaf.kind === "text") return { subject, property: "*", values: [] };
  const range = "test" in leaf && leaf.test.is === "inRange" ? dates(leaf.test.lower, leaf.test.upper, facts) : {};
  if (leaf.kind === "scripted") {
    return { subject, property: leaf.script.source, values: toList(scriptedValue(leaf, facts)), ...range };
  }
  const values = valuesAt(rootReader(subject, leaf.path)(facts), leaf.path);
  return { subject, property: leaf.path.join("."), values, ...range };
}

function dates(lower: Bound | undefined, upper: Bound | undefined, { now }: Facts): Pick<Compared, "from" | "to"> {
  const edge = (bound: Bound | undefined, inward: 1 | -1): string | undefined =>
    bound?.operand.type === "date" ? new Date(compileEdge(bound, inward)(now)).toJSON() : undefined;
  return { from: edge(lower, 1), to: edge(upper, -1) };
}

import type { Bound, Comparison, FreeText, GeoArea, Path, ValueTest } from "../../../conditions/predicate.ts";
import { millisecondsIn, numberIn } from "../../../conditions/values.ts";
import type { Numeric } from "../../../model/numbers.ts";
import { isWhole } from "../../../model/numbers.ts";
import { FALSE, type Fragment, isAmong, joined, sql, TRUE, verbatim } from "./where-fragment.ts";

// SQLite itself answers for the usual values: absent ones, ASCII texts and whole numbers. The rest (accents, lists,
// fractions, patterns) go to `passes`, which is the closure's own code, and is handed only the value concerned.

/** Needs no escaping in a JSON document, a JSON path or an SQL literal. */
const PLAIN_KEY = /^[^"'\\\p{Cc}\p{Cs}]+$/u;
const PLAIN_TEXT = /^[ !#-[\]-~]*$/;

/** Whether a value at the leaf's path passes its test. Never null. */
export function valueClause(leaf: Comparison | GeoArea, doc: Fragment, now: number): Fragment {
  const { path } = leaf;
  const odd = path.findIndex((key) => !PLAIN_KEY.test(key));
  const plainSteps = odd < 0 ? path.length : odd;
  const at = (steps: number): Fragment => jsonPath(path.slice(0, steps));
  const passesFrom = (steps: number): Fragment => {
    const rest = JSON.stringify({ ...leaf, path: path.slice(steps) }, (key, value) =>
      key === "written" ? undefined : value,
    );
    return sql`passes(${doc} -> ${at(steps)}, ${rest}, ${now})`;
  };

  // A JSON path finds nothing where it meets a list, so nothing found is final only if the way holds no list.
  const throughList = (steps: number): Fragment =>
    steps < 1
      ? FALSE
      : sql`CASE json_type(${doc}, ${at(steps)}) WHEN 'object' THEN 0 WHEN 'array' THEN ${passesFrom(steps)}
          ELSE ${throughList(steps - 1)} END`;

  const general = passesFrom(plainSteps);
  const native =
    leaf.kind === "compare" && odd < 0 ? nativeCases(leaf.test, sql`(${doc} ->> ${at(plainSteps)})`, general) : [];
  const cases = native.reduce((all, next) => sql`${all} ${next}`, sql`WHEN '' THEN ${throughList(plainSteps - 1)}`);
  const clause = sql`CASE ifnull(json_type(${doc}, ${at(plainSteps)}), '') ${cases} ELSE ${general} END`;
  const needed = neededText(leaf);
  return needed ? sql`(instr(${doc}, ${needed}) > 0 AND ${clause})` : clause;
}

/** What the JSON text must hold for a test of one id, such as a segment's. Looking for that spares the parsing. */
function neededText(leaf: Comparison | GeoArea): string | undefined {
  if (leaf.kind !== "compare" || leaf.test.is !== "exactly") return undefined;
  const [text, ...others] = leaf.test.texts;
  return text !== undefined && others.length === 0 && PLAIN_TEXT.test(text) ? `"${text}"` : undefined;
}

/** A document in plain ASCII cannot match unless it holds the text's longest literal run, and that is quick to see. */
export function freeTextClause(leaf: FreeText, doc: Fragment, now: number): Fragment {
  const runs = leaf.folded.split(/\\.|[*?%_]/s).filter((run) => PLAIN_TEXT.test(run));
  const [longest = ""] = runs.sort((left, right) => right.length - left.length);
  return sql`((${doc} LIKE ${`%${longest}%`} OR NOT ${isAscii(doc)})
    AND passes(${doc}, ${JSON.stringify(leaf)}, ${now}))`;
}

function jsonPath(path: Path): Fragment {
  return verbatim(`'$${path.map((key) => `."${key}"`).join("")}'`);
}

/** `length` counts characters and stops at a NUL, so this also keeps out the texts that SQLite would cut short. */
function isAscii(text: Fragment): Fragment {
  return sql`(length(${text}) = octet_length(${text}))`;
}

function nativeCases(test: ValueTest, value: Fragment, general: Fragment): Fragment[] {
  if (test.is === "present") return [sql`WHEN 'text' THEN 1 WHEN 'integer' THEN 1`];
  const onText = textTest(test, value);
  const onInteger = integerTest(test, value);
  const cases = onInteger ? [sql`WHEN 'integer' THEN ${onInteger}`] : [];
  return onText ? [...cases, sql`WHEN 'text' THEN iif(${isAscii(value)}, ${onText}, ${general})`] : cases;
}

function textTest(test: ValueTest, text: Fragment): Fragment | undefined {
  const folded = sql`lower(${text})`;
  const bounds = test.is === "inRange" ? [test.lower, test.upper].flatMap((bound) => bound?.operand ?? []) : [];
  const operands = test.is === "oneOf" ? test.operands : bounds;
  if (operands.some((operand) => operand.type !== "date" && millisecondsIn(operand) !== undefined)) return undefined;
  switch (test.is) {
    case "exactly":
      return isAmong(text, test.texts);
    case "oneOf": {
      const texts = test.operands.flatMap((operand) => (operand.type === "text" ? [operand.folded] : []));
      return texts.length === test.operands.length ? isAmong(folded, texts) : undefined;
    }
    case "inRange":
      return inRange(test, folded, ({ operand }) => (operand.type === "text" ? operand.folded : undefined));
    case "containing":
      return sql`instr(${folded}, ${test.folded}) > 0`;
    case "startingWith":
      return sql`substr(${folded}, 1, ${test.folded.length}) = ${test.folded}`;
    case "endingWith":
      return test.folded === "" ? TRUE : sql`substr(${folded}, ${-test.folded.length}) = ${test.folded}`;
    default:
      return undefined;
  }
}

function integerTest(test: ValueTest, integer: Fragment): Fragment | undefined {
  // Beyond 2^53 a number is written shorter than it is, and SQLite would take those digits at their word.
  const exact = (number: Numeric | undefined): number | undefined =>
    typeof number === "number" && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : undefined;
  if (test.is === "inRange") {
    return inRange(test, integer, ({ operand }) => (operand.type === "date" ? undefined : exact(numberIn(operand))));
  }
  if (test.is !== "oneOf") return undefined;
  const wholes = test.operands.flatMap((operand) => numberIn(operand) ?? []).filter(isWhole);
  return wholes.every(Number.isSafeInteger) ? isAmong(integer, wholes.map(Number)) : undefined;
}

/** Undefined when some bound has no limit that SQLite can compare with. */
function inRange(
  { lower, upper }: { lower?: Bound; upper?: Bound },
  value: Fragment,
  limitOf: (bound: Bound) => string | number | undefined,
): Fragment | undefined {
  const sides: Fragment[] = [];
  for (const [bound, relation] of [
    [lower, ">"],
    [upper, "<"],
  ] as const) {
    if (!bound) continue;
    const limit = limitOf(bound);
    if (limit === undefined) return undefined;
    sides.push(sql`${value} ${verbatim(bound.inclusive ? `${relation}=` : relation)} ${limit}`);
  }
  return joined("AND", sides);
}

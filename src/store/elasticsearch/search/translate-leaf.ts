import { compileDate } from "../../../conditions/date-math.ts";
import type {
  Bound,
  Comparison,
  FreeText,
  GeoArea,
  Operand,
  Path,
  Scalar,
  ValueTest,
} from "../../../conditions/predicate.ts";
import { isTimeStamp, timeSpanOf } from "../../../conditions/time-window.ts";
import { millisecondsIn, numberIn } from "../../../conditions/values.ts";
import { fold } from "../../../model/fold.ts";
import { DATE_FIELD_RANGE } from "./index-item.ts";
import {
  allQueries,
  type DslQuery,
  exactly,
  hasPrefix,
  hasTerm,
  NONE,
  type QueryBounds,
  some,
  UNKNOWN,
  withCandidates,
} from "./query.ts";
import { encodeNumber, HASH_LENGTH, hashOf, isIndexable, Tag } from "./terms.ts";
import { hasField, isTagged, VALUE_TYPES } from "./typed-fields.ts";

/** Lucene turns a pattern or a bound into an automaton, and refuses a large one. */
const LONGEST_FRAGMENT = 100;
const MOST_OPERANDS = 10_000;
/** A little under the truth, so that a band of latitudes is never too narrow. */
const METRES_IN_A_DEGREE = 111_000;

const TEXT_TAGS = [Tag.plain, Tag.folded];
/** Numbers have no text in the index, but a fragment like this may be part of one. */
const PART_OF_A_NUMBER = /^[-+.\de]*$/;

export function translateLeaf(leaf: Comparison | GeoArea | FreeText, now: number): QueryBounds {
  if (leaf.kind === "text") return freeText(leaf.folded);
  if (leaf.path.length === 0) return UNKNOWN;
  if (leaf.kind === "geo") return withCandidates(NONE, latitudesOf(hashOf(leaf.path), leaf.area));
  const bounds = comparison(leaf.path, leaf.test, now);
  return leaf.subject !== "profile" && isTimeStamp(leaf.path) ? withTimeField(bounds, leaf, now) : bounds;
}

/** An item's own time has a date field in place of its `dateInText` term. */
function withTimeField({ sure, maybe }: QueryBounds, leaf: Comparison, now: number): QueryBounds {
  const span = timeSpanOf(leaf, now);
  if (!span) {
    const isMoment = operandsOf(leaf.test).some(
      (operand) => operand.type === "date" || millisecondsIn(operand) !== undefined,
    );
    return isMoment ? UNKNOWN : { sure, maybe };
  }
  const [from, to] = [Math.max(span.from, DATE_FIELD_RANGE.first), Math.min(span.to, DATE_FIELD_RANGE.last)];
  const [gte, lte] = [from, to].map((time) => new Date(time).toJSON());
  const within = from <= to ? { range: { timeStamp: { gte, lte } } } : NONE;
  return sure === maybe ? exactly(some(within, sure)) : { sure: some(within, sure), maybe: some(within, maybe) };
}

function comparison(path: Path, test: ValueTest, now: number): QueryBounds {
  const hash = hashOf(path);
  const unindexed = hasTerm([hash + Tag.unindexed]);
  const onlyNarrowed = withCandidates(NONE, hasPrefix(hash));
  if (needsExactValue(test)) return onlyNarrowed;
  switch (test.is) {
    case "present": {
      // A prefix has to go through every distinct value, so it is kept for the items that need it.
      const untyped = allQueries(isTagged(path.slice(0, 1), Tag.untyped), hasPrefix(hash));
      return exactly(some(hasField(path, ...VALUE_TYPES), isTagged(path, Tag.object, Tag.inexact), untyped));
    }
    case "exactly": {
      if (test.texts.length > MOST_OPERANDS) return onlyNarrowed;
      const texts = test.texts.filter(isIndexable);
      const terms = texts.map((text) => hash + (fold(text) === text ? Tag.plain : Tag.written) + text);
      return withCandidates(hasTerm(terms), texts.length < test.texts.length ? unindexed : NONE);
    }
    case "oneOf": {
      if (test.operands.length > MOST_OPERANDS) return onlyNarrowed;
      const fit = test.operands.filter((operand) => operand.type === "number" || isIndexable(operand.folded));
      if (fit.length < test.operands.length) return onlyNarrowed;
      const moments = fit.flatMap((operand) => millisecondsIn(operand) ?? []);
      const dates = hasTerm(moments.map((moment) => hash + Tag.dateInText + encodeNumber(moment)));
      return withCandidates(hasTerm(fit.flatMap((operand) => termsEqualTo(hash, operand))), dates);
    }
    case "inRange":
      return range(hash, test.lower, test.upper, now) ?? onlyNarrowed;
    case "matching":
      return onlyNarrowed;
    default: {
      if (!isFragment(test.folded)) return onlyNarrowed;
      const before = test.is === "startingWith" ? "" : "*";
      const after = test.is === "endingWith" ? "" : "*";
      const numbers = PART_OF_A_NUMBER.test(test.folded) ? hasPrefix(hash + Tag.number) : NONE;
      return withCandidates(
        textLike(hash, before + test.folded.replace(/[*?\\]/g, "\\$&") + after),
        unindexed,
        numbers,
      );
    }
  }
}

/** Terms hold numbers rounded to 53 bits. */
function needsExactValue(test: ValueTest): boolean {
  return operandsOf(test).some((operand) => operand.type !== "date" && typeof numberIn(operand) === "bigint");
}

function operandsOf(test: ValueTest): Operand[] {
  if (test.is === "oneOf") return test.operands;
  return test.is === "inRange" ? [test.lower, test.upper].flatMap((bound) => bound?.operand ?? []) : [];
}

function termsEqualTo(hash: string, operand: Scalar): string[] {
  if (operand.type === "number")
    return [Tag.number, Tag.numberInText].map((tag) => hash + tag + encodeNumber(operand.value));
  const number = numberIn(operand);
  const terms = TEXT_TAGS.map((tag) => hash + tag + operand.folded);
  return number === undefined ? terms : [...terms, hash + Tag.number + encodeNumber(number)];
}

/** Undefined where the bounds would read one text in two ways. */
function range(hash: string, lower: Bound | undefined, upper: Bound | undefined, now: number): QueryBounds | undefined {
  const type = (lower ?? upper)?.operand.type;
  if (!type) return exactly(hasPrefix(hash));
  if (upper && upper.operand.type !== type) return undefined;

  const between = (tag: string, read: (bound: Bound) => string | undefined): DslQuery => {
    const [from, to] = [lower ? read(lower) : "", upper ? read(upper) : ""];
    if (from === undefined || to === undefined) return NONE;
    const end = upper ? tag + to : String.fromCharCode(tag.charCodeAt(0) + 1);
    const bounds = { [lower?.inclusive === false ? "gt" : "gte"]: hash + tag + from };
    return { range: { terms: { ...bounds, [upper?.inclusive ? "lte" : "lt"]: hash + end } } };
  };
  const asNumber = ({ operand }: Bound): string | undefined => {
    const number =
      operand.type === "date" ? compileDate(operand.expression, operand.roundUp)?.(now) : numberIn(operand);
    return number === undefined || Number.isNaN(number) ? undefined : encodeNumber(number);
  };
  const asText = ({ operand }: Bound): string => (operand.type === "text" ? operand.folded : "");

  const numbers = between(Tag.number, asNumber);
  if (type === "date") return exactly(some(numbers, between(Tag.dateInText, asNumber)));
  const hasMoment = [lower, upper].some(
    (bound) => bound && bound.operand.type !== "date" && millisecondsIn(bound.operand) !== undefined,
  );
  const dates = hasMoment ? hasPrefix(hash + Tag.dateInText) : NONE;
  if (type === "number") return withCandidates(some(numbers, between(Tag.numberInText, asNumber)), dates);
  if (hasMoment) return undefined;
  if (![lower, upper].every((bound) => !bound || isFragment(asText(bound)))) return undefined;
  return withCandidates(
    some(numbers, ...TEXT_TAGS.map((tag) => between(tag, asText))),
    hasTerm([hash + Tag.unindexed]),
  );
}

function latitudesOf(hash: string, area: GeoArea["area"]): DslQuery {
  const reach = area.shape === "circle" ? area.metres / METRES_IN_A_DEGREE + 1e-9 : 0;
  const [south, north] = area.shape === "circle" ? [area.lat - reach, area.lat + reach] : [area.south, area.north];
  const termOf = (latitude: number): string => hash + Tag.latitude + encodeNumber(latitude);
  return { range: { terms: { gte: termOf(south), lte: termOf(north) } } };
}

function freeText(glob: string): QueryBounds {
  // Each `?` after a `*` doubles the automaton.
  if (/^-?\d{16,}$/.test(glob) || !isFragment(glob) || /\*.*\?|\\$/s.test(glob)) return UNKNOWN;
  const anywhere = "?".repeat(HASH_LENGTH);
  const like = (rest: string): DslQuery => ({ wildcard: { terms: anywhere + rest } });
  const literal = glob.replace(/\\(.)/gs, "$1");
  if (/[*?]/.test(glob)) {
    const numbers = PART_OF_A_NUMBER.test(literal.replace(/[*?]/g, "")) ? like(`${Tag.number}*`) : NONE;
    return withCandidates(textLike(anywhere, glob), like(Tag.unindexed), numbers);
  }
  const isNumber = String(Number(literal)) === literal;
  return exactly(some(textLike(anywhere, glob), isNumber ? like(Tag.number + encodeNumber(Number(literal))) : NONE));
}

function textLike(hash: string, glob: string): DslQuery {
  return some(...TEXT_TAGS.map((tag) => ({ wildcard: { terms: hash + tag + glob } })));
}

function isFragment(text: string): boolean {
  return Buffer.byteLength(text) <= LONGEST_FRAGMENT && text.isWellFormed();
}

import { fold } from "../model/fold.ts";
import type { ItemKind } from "../model/items.ts";
import { rootReader, type Subjects } from "./closure.ts";
import type { Comparison, Path, Predicate } from "./predicate.ts";
import { numberIn, textOf, valuesReader } from "./values.ts";

/**
 * A cheap test that must pass for a predicate to hold: some key at the path is one of `texts`, starts with one of
 * `texts`, or is there at all (then `texts` is empty). `guardReader` gives the keys.
 */
export interface Guard {
  subject: ItemKind;
  path: Path;
  is: "oneOf" | "startingWith" | "present";
  texts: string[];
}

const SHARPEST_FIRST: readonly Guard["is"][] = ["oneOf", "startingWith", "present"];
/** Nearly all of a site's rules agree on these, so they tell few apart. */
const COMMON_FIELDS = new Set(["scope", "itemType"]);

/** It never names the event's type, which `inputsOf` gives. */
export function guardOf(predicate: Predicate): Guard | undefined {
  switch (predicate.kind) {
    case "compare":
      return predicate.subject === "event" && predicate.path[0] === "eventType" ? undefined : guardFor(predicate);
    case "geo":
      return { subject: predicate.subject, path: predicate.path, is: "present", texts: [] };
    case "and":
      return predicate.of.flatMap((part) => guardOf(part) ?? []).sort((a, b) => bluntness(a) - bluntness(b))[0];
    case "or": {
      const [first, ...others] = predicate.of.map(guardOf);
      return others.reduce(either, first);
    }
    default:
      return undefined;
  }
}

/** Reads the keys that guards on one path are tested with: a folded text for each value, and "" for an object. */
export function guardReader({ subject, path }: Pick<Guard, "subject" | "path">): (subjects: Subjects) => string[] {
  const read = rootReader(subject, path);
  const valuesIn = valuesReader(path);
  return (subjects) => valuesIn(read(subjects)).map((value) => textOf(value) ?? "");
}

function guardFor({ subject, path, test }: Comparison): Guard {
  if (test.is === "exactly") return { subject, path, is: "oneOf", texts: [...new Set(test.texts.map(fold))] };
  if (test.is === "startingWith") return { subject, path, is: "startingWith", texts: [test.folded] };
  if (test.is !== "oneOf" || test.operands.some(({ type }) => type === "number")) {
    return { subject, path, is: "present", texts: [] };
  }
  // The text 7.0 also equals the stored number 7, whose key is "7".
  const keys = test.operands.flatMap((operand) => [
    operand.type === "text" ? operand.folded : [],
    numberIn(operand) ?? [],
  ]);
  return { subject, path, is: "oneOf", texts: [...new Set(keys.flat().map(String))] };
}

function bluntness({ is, path }: Guard): number {
  return SHARPEST_FIRST.indexOf(is) + (COMMON_FIELDS.has(path.at(-1) ?? "") ? 1.5 : 0);
}

function either(left: Guard | undefined, right: Guard | undefined): Guard | undefined {
  if (!left || !right || left.subject !== right.subject || !Bun.deepEquals(left.path, right.path)) return undefined;
  if (left.is === "present" || right.is === "present") return { ...left, is: "present", texts: [] };
  const is = left.is === right.is ? left.is : "startingWith";
  return { ...left, is, texts: [...new Set([...left.texts, ...right.texts])] };
}

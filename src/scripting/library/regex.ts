import type { Matcher } from "re2js";
import { InvalidInput } from "../../model/errors.ts";
import { javaPattern } from "../java-pattern.ts";
import type { ScriptRun } from "../runtime/run.ts";
import { fail } from "../runtime/values.ts";

/** A Unicode class such as `\pL` is three characters long and slow to compile. */
const STEPS_PER_PATTERN_CHARACTER = 100;
const GROUP_OR_ESCAPE = /\\(.)|\$(\d)|\$\{(\w+)\}/gs;

function matcher(pattern: string, text: string, run: ScriptRun): Matcher {
  if (run.isFirstUse(pattern)) run.step(pattern.length * STEPS_PER_PATTERN_CHARACTER);
  try {
    const compiled = javaPattern(pattern);
    run.step(compiled.programSize());
    run.scan(text.length * compiled.programSize() * 4);
    return compiled.matcher(text);
  } catch (error) {
    if (error instanceof InvalidInput) fail(`bad pattern: ${error.message}`);
    throw error;
  }
}

function findNext(found: Matcher, from: number, run: ScriptRun): boolean {
  // Each search may read to the end of the text.
  run.step(4);
  run.scan((found.inputLength() - from) * 4);
  return found.find();
}

export function matchesWhole(text: string, pattern: string, run: ScriptRun): boolean {
  return matcher(pattern, text, run).matches();
}

/** As `String.replaceAll`, for the first `limit` matches. */
export function replaceMatches(text: string, pattern: string, template: string, limit: number, run: ScriptRun): string {
  const found = matcher(pattern, text, run);
  const expand = (_: string, escaped?: string, index?: string, name?: string): string => {
    const part = escaped ?? group(found, name ?? Number(index));
    run.grow(part.length + 1);
    return part;
  };
  let result = "";
  let from = 0;
  for (let count = 0; count < limit && findNext(found, from, run); count++) {
    run.grow(template.length);
    result += text.slice(from, found.start()) + template.replace(GROUP_OR_ESCAPE, expand);
    from = found.end();
  }
  return result + text.slice(from);
}

function group(found: Matcher, key: string | number): string {
  const exists = typeof key === "number" ? key <= found.groupCount() : Object.hasOwn(found.getNamedGroups(), key);
  return exists ? (found.group(key) ?? "") : fail("the replacement names a group that the pattern lacks");
}

/** As `String.split`: with a limit of 0, empty parts at the end are dropped. */
export function split(text: string, pattern: string, limit: number, run: ScriptRun): string[] {
  const found = matcher(pattern, text, run);
  const parts: string[] = [];
  let from = 0;
  while ((limit <= 0 || parts.length < limit - 1) && findNext(found, from, run)) {
    if (found.end() === 0) continue;
    parts.push(text.slice(from, found.start()));
    from = found.end();
  }
  parts.push(text.slice(from));
  while (limit === 0 && text !== "" && parts.at(-1) === "") parts.pop();
  return parts;
}

import { getOwn, isObject, type Json } from "./json.ts";

const FIELD_NAME = /^[\p{L}_$@][\p{L}\p{N}_$@-]*$/u;

/**
 * Splits a path of dotted and quoted steps, as in `properties.hosts["shop.example.com"].seen`. The first dotted step
 * is a name. A later one runs to the next `.` or `["`, so that it can be any form field or consent key. Gives
 * undefined for anything else, such as `getItemId()` or `properties['tier']`.
 */
export function parsePath(text: string): string[] | undefined {
  const steps: string[] = [];
  let at = 0;
  while (at < text.length) {
    if (text.startsWith('["', at)) {
      const end = text.indexOf('"]', at + 2);
      if (end < 0) return undefined;
      steps.push(text.slice(at + 2, end));
      at = end + 2;
      continue;
    }
    if (at > 0 && text[at] !== ".") return undefined;
    const start = text[at] === "." ? at + 1 : at;
    at = endOfDottedStep(text, start);
    const step = text.slice(start, at);
    if (steps.length === 0 ? !FIELD_NAME.test(step) : step === "") return undefined;
    steps.push(step);
  }
  return steps.length > 0 ? steps : undefined;
}

function endOfDottedStep(text: string, start: number): number {
  let at = start;
  while (at < text.length && text[at] !== "." && !(text[at] === "[" && text[at + 1] === '"')) at++;
  return at;
}

/** Follows own keys of objects only: a list or a text has no steps below it, not even `length`. */
export function readPath(root: Json | undefined, path: readonly string[]): Json | undefined {
  let value = root;
  for (const step of path) {
    if (!isObject(value)) return undefined;
    value = getOwn(value, step);
  }
  return value;
}

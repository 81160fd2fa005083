import { getOwn, isObject, type Json } from "./json.ts";

const FIELD_NAME = /^[\p{L}_$@][\p{L}\p{N}_$@-]*$/u;

// A path is a run of steps: `a.b`, and `a["any.key"]`. In an action, `a(any.key)` and `a[0]` are steps too, as in Java
// beans. In a condition those are part of a name, which can be any form field or consent key.
const QUOTED = String.raw`\["(?<quoted>.*?)"\]`;
const CONDITION_STEP = new RegExp(String.raw`${QUOTED}|(?:^\.?|\.)(?<name>(?:(?!\[")[^.])+)`, "gsy");
const ACTION_STEP = new RegExp(String.raw`${QUOTED}|\((?<key>[^)]*)\)|\[(?<index>\d+)\]|(?<name>[^.([]+)`, "gs");

function stepOf({ groups = {} }: RegExpMatchArray): string {
  return groups.quoted ?? groups.key ?? groups.index ?? groups.name ?? "";
}

/** A path in a condition, a sort key or a report. Undefined for anything else, such as `getItemId()` or `a['b']`. */
export function parsePath(text: string): string[] | undefined {
  const steps = [...text.matchAll(CONDITION_STEP)];
  const firstName = steps[0]?.groups?.name;
  const isWhole = steps.length > 0 && steps.map(([step]) => step).join("") === text;
  return isWhole && (firstName === undefined || FIELD_NAME.test(firstName)) ? steps.map(stepOf) : undefined;
}

/** A path in an action. A visitor's text can be part of it, so stray punctuation is passed over and never refused. */
export function parseActionPath(text: string): string[] {
  return Array.from(text.matchAll(ACTION_STEP), stepOf);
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

/** As `readPath`, but a step can be an index in a list, and null is no value. */
export function readActionPath(root: Json | undefined, path: readonly string[]): Json | undefined {
  let value = root;
  for (const step of path) {
    if (isObject(value)) value = getOwn(value, step);
    else if (Array.isArray(value)) value = value[Number(step)];
    else return undefined;
  }
  return value ?? undefined;
}

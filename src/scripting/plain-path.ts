import { parsePath } from "../model/path.ts";

/** A call, an index, a single-quoted key or a spaced operator. A form field may be named so too, but seldom is. */
const CODE = /\w\(|\[['\d]|\.[{(]| (?:[-+*/%<>?]|[=!<>]=|&&|\|\||and|or|in|eq|neq|[lg]te?|instanceof) /;

/** The steps of a property name that is a path and could not be meant as OGNL. */
export function plainPath(name: string): string[] | undefined {
  const path = parsePath(name);
  return path && CODE.test(name) && CODE.test(name.replace(/\[".*?"\]/gs, "")) ? undefined : path;
}

import { Pair, parseLines } from "dot-properties";

/** One `key=value` as written, before its placeholders are filled. `source` is like `etc/x.cfg:4`. */
export interface Assignment {
  key: string;
  text: string;
  source: string;
}

/** Left where two files were joined. */
const STRAY_MARK = /^\uFEFF/gm;
/** To Java, a blank after the backslash ends the value. After a comma, or before an indented rest, it is a slip. */
const PADDED_CONTINUATION = /(?<=, ?)\\[ \t]+$|(?<!\\)\\[ \t]+(?=\n[ \t]+[^\s#!=][^\n=]*$)/gm;

/** Reads Java's `.properties` syntax. As in Karaf, values are trimmed. Duplicates are kept, in order. */
export function parseProperties(text: string, fileName: string): Assignment[] {
  // The parser follows a continued line only after a line feed.
  const normal = text.replace(/\r\n?/g, "\n").replace(STRAY_MARK, "").replace(PADDED_CONTINUATION, "\\");
  const assignments: Assignment[] = [];
  let line = 1;
  let counted = 0;
  for (const node of parseLines(normal, true)) {
    if (!(node instanceof Pair)) continue;
    for (const start = node.range?.[0] ?? 0; counted < start; counted++) {
      if (normal[counted] === "\n") line++;
    }
    assignments.push({ key: node.key, text: node.value.trim(), source: `${fileName}:${line}` });
  }
  return assignments;
}

/** The last assignment of each key. */
export function byKey(assignments: Iterable<Assignment>): Map<string, Assignment> {
  return new Map([...assignments].map((assignment) => [assignment.key, assignment]));
}

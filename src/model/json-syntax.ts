export interface SyntaxFault {
  offset: number;
  problem: string;
}

const BLANKS = /[ \t\r\n]*/y;
const SCALAR = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})/y;

/** Finds where text that `JSON.parse` refused goes wrong. It does not recurse, so no depth overflows the stack. */
export function findSyntaxFault(text: string): SyntaxFault {
  const closers: string[] = [];
  let offset = 0;

  function take(pattern: RegExp): boolean {
    pattern.lastIndex = offset;
    if (!pattern.test(text)) return false;
    offset = pattern.lastIndex;
    return true;
  }

  function takeMark(mark: string): boolean {
    take(BLANKS);
    if (text[offset] !== mark) return false;
    offset++;
    return true;
  }

  function expected(what: string): SyntaxFault {
    const found = text.codePointAt(offset);
    const name = found === undefined ? "the end of the text" : JSON.stringify(String.fromCodePoint(found));
    return { offset, problem: `expected ${what}, but found ${name}` };
  }

  function takeRestOfString(): SyntaxFault | undefined {
    while (text[offset] !== '"') {
      if (!(text.charCodeAt(offset) >= 0x20)) return expected("a closing quote");
      if (text[offset] !== "\\") offset++;
      else if (!take(ESCAPE)) return { offset, problem: "unknown escape; a backslash is written twice, as \\\\" };
    }
    offset++;
    return undefined;
  }

  function takeKey(): SyntaxFault | undefined {
    if (!takeMark('"')) return expected("a key in double quotes");
    return takeRestOfString() ?? (takeMark(":") ? undefined : expected('":"'));
  }

  for (;;) {
    const keyFault = closers.at(-1) === "}" ? takeKey() : undefined;
    if (keyFault) return keyFault;
    const closer = takeMark("{") ? "}" : takeMark("[") ? "]" : undefined;
    if (closer && !takeMark(closer)) {
      closers.push(closer);
      continue;
    }
    if (!closer && !take(SCALAR)) {
      const fault = takeMark('"') ? takeRestOfString() : expected("a value");
      if (fault) return fault;
    }
    while (closers.length > 0 && takeMark(closers.at(-1) ?? "")) closers.pop();
    take(BLANKS);
    if (closers.length === 0) return expected("the end of the text");
    if (!takeMark(",")) return expected(`"," or "${closers.at(-1)}"`);
  }
}

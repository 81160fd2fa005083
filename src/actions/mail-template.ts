import { InvalidInput } from "../model/errors.ts";
import { toList } from "../model/json.ts";
import { parseActionPath } from "../model/path.ts";
import { eventReader, type Reader, toParameterText } from "./references.ts";

const PATH = String.raw`(?:profile|event)(?:\.[\w-]+|\.\("[^"$]*"\))+`;
const TAG = new RegExp(String.raw`(?<!\\)\$(${PATH}|if\(!?${PATH}\)|else|endif)\$`);

type Token = { tag: string } | { render: Reader<string> };

/**
 * Compiles the part of StringTemplate that mail templates use: `$profile.properties.name$`, `$event.properties.("a key")$` and
 * `$if(path)$ … $else$ … $endif$`. The author's text is HTML. Everything that is filled in is escaped.
 */
export function compileMailTemplate(parts: readonly (string | Reader<string>)[], at: string): Reader<string> {
  const tokens = parts.flatMap(tokenize);
  const { render, endedBy } = readBlock(tokens, at);
  if (endedBy) throw new InvalidInput(`$${endedBy}$ has no $if(…)$ before it`, at);
  return render;
}

function tokenize(part: string | Reader<string>): Token[] {
  if (typeof part !== "string") return [{ render: (context) => Bun.escapeHTML(part(context)) }];
  return part
    .split(TAG)
    .map((text, index) => (index % 2 ? { tag: text } : { render: () => text.replaceAll("\\$", "$") }));
}

function attribute(name: string): Reader {
  return eventReader(parseActionPath(name.replace(/^event\./, "").replaceAll('"', "")));
}

/** Takes tokens off the list up to the `else` or `endif` that ends this block. */
function readBlock(tokens: Token[], at: string): { render: Reader<string>; endedBy?: string } {
  const pieces: Reader<string>[] = [];
  const render: Reader<string> = (context) => pieces.map((piece) => piece(context)).join("");
  for (let token = tokens.shift(); token; token = tokens.shift()) {
    if ("render" in token) pieces.push(token.render);
    else if (token.tag === "else" || token.tag === "endif") return { render, endedBy: token.tag };
    else if (token.tag.startsWith("if(")) pieces.push(readChoice(token.tag.slice(3, -1), tokens, at));
    else {
      const read = attribute(token.tag);
      pieces.push((context) => Bun.escapeHTML(toList(read(context)).map(toParameterText).join(", ")));
    }
  }
  return { render };
}

function readChoice(test: string, tokens: Token[], at: string): Reader<string> {
  const negated = test.startsWith("!");
  const read = attribute(negated ? test.slice(1) : test);
  const present = readBlock(tokens, at);
  const absent = present.endedBy === "else" ? readBlock(tokens, at) : undefined;
  if ((absent ?? present).endedBy !== "endif") throw new InvalidInput(`$if(${test})$ has no $endif$`, at);
  return (context) => {
    const holds = toList(read(context)).some((value) => value !== false);
    return (holds !== negated ? present : absent)?.render(context) ?? "";
  };
}

import { readFileSync } from "node:fs";
import { join } from "node:path";

/** The code blocks in one language under a heading of a page, or in all of it. */
export function blocksIn(page: string, language: string, heading = "") {
  const sections = readFileSync(join(import.meta.dir, "../..", page), "utf8").split(/^## /m);
  const text = sections.filter((section) => !heading || section.startsWith(`${heading}\n`)).join("");
  const blocks = Array.from(
    text.matchAll(new RegExp(`^\`\`\`${language}\n([\\s\\S]*?)^\`\`\``, "gm")),
    ([, code]) => code,
  );
  if (blocks.length === 0) throw new Error(`${page} has no ${language} block under "${heading}"`);
  return blocks;
}

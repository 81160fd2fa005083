import { expect, test } from "bun:test";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { startServer } from "../support/binary.ts";

const ROOT = join(import.meta.dir, "../..");
const docs = readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md"));
const pages = ["README.md", ...docs.map((name) => `docs/${name}`)];
const read = (page: string) => readFileSync(join(ROOT, page), "utf8");

/** Each `sh` block that calls the server, with the `json` block right after it, if there is one. */
function examplesIn(page: string) {
  const blocks = read(page).matchAll(/^```sh\n((?:(?!```).*\n)*)```\n(?:\n```json\n([^`]*)```)?/gm);
  const examples = Array.from(blocks, ([, commands, answer]) => ({ commands, answer }));
  return examples.filter(({ commands }) => /curl .*localhost:8181/.test(commands));
}

/** The blocks that follow "Save this as `path`". */
function filesIn(page: string) {
  const blocks = read(page).matchAll(/Save this as `([^`]+)`.*\n\n```\w+\n((?:(?!```).*\n)*)```/g);
  return Object.fromEntries(Array.from(blocks, ([, path, content]) => [path, content]));
}

test.each(pages.filter((page) => examplesIn(page).length > 0))("the examples of %s work as written", async (page) => {
  await using server = await startServer({ files: filesIn(page) });
  for (const { commands, answer } of examplesIn(page)) {
    // Only an example that shows an error may meet one.
    const strictness = answer?.includes('"error"') ? "" : "--fail-with-body";
    const curl = `curl() { command curl -sS ${strictness} -w '\\n' "$@"; }`;
    const script = `set -e\n${curl}\n${commands.replaceAll("localhost:8181", `localhost:${server.port}`)}`;
    const output = await Bun.$`bash -c ${script}`.cwd(server.home).text();
    if (answer) expect(JSON.parse(output.trim().split("\n").at(-1))).toMatchObject(JSON.parse(answer));
  }
});

test.each(pages)("the links of %s lead somewhere", (page) => {
  const anchorOf = (heading: string) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  const links = Array.from(read(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g));
  const broken = links.filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    if (!existsSync(join(ROOT, target))) return true;
    return (
      anchor && !Array.from(read(target).matchAll(/^#+ (.*)$/gm), ([, heading]) => anchorOf(heading)).includes(anchor)
    );
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

import { expect, test } from "bun:test";
import { findStructureProblems } from "../../scripts/structure.ts";

const LAYERS = { "": [["console"], ["top", "beside"], ["model"]], "top/": [["outer"], ["inner"]] };
const importing = (path: string) => `import {\n  x,\n} from "${path}";`;

test.each([
  [{ "top/outer/a.ts": importing("../inner/b.ts"), "top/inner/b.ts": importing("../../model/c.ts") }, undefined],
  [{ "console/a.ts": 'import type { X } from "../top/b.ts";', "top/b.ts": "" }, undefined],
  [{ "console/a.ts": importing("../top/b.ts"), "top/b.ts": "" }, "only types"],
  [{ "model/a.ts": 'await import("../top/b.ts");', "top/b.ts": "" }, "may not import top/b.ts"],
  [{ "top/a.ts": importing("../beside/b.ts"), "beside/b.ts": "" }, "may not import beside/b.ts"],
  [{ "top/inner/a.ts": 'import type { X } from "../outer/b.ts";', "top/outer/b.ts": "" }, "may not import"],
  [{ "unlisted/a.ts": importing("../model/c.ts") }, "may not import"],
  [{ "model/a.ts": importing("./b.ts"), "model/b.ts": importing("./a.ts") }, "model/a.ts > model/b.ts > model/a.ts"],
  [{ "model/a.ts": "export const x = 1;", "top/b.ts": "export type x = 1;" }, "x is exported by"],
  [{ "model/a.ts": "this.#x = 1;" }, "#field"],
])("%j has the problem %p", (files, problem) => {
  const found = findStructureProblems(new Map(Object.entries({ "model/c.ts": "", ...files })), LAYERS);
  expect(found).toEqual(problem ? [expect.stringContaining(problem)] : []);
});

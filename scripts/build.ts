import { join } from "node:path";
import { compile, ROOT } from "./compile.ts";

const binary = join(ROOT, "dist/contextd");
await compile(binary);
console.log(`Built dist/contextd, ${Math.round(Bun.file(binary).size / 1e6)} MB`);

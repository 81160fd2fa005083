import { join } from "node:path";
import { compile, ROOT } from "./compile.ts";
import { thirdPartyLicences } from "./licences.ts";

const binary = join(ROOT, "dist/contextd");
await compile(binary);
await Bun.write(join(ROOT, "dist/THIRD-PARTY-LICENSES.txt"), thirdPartyLicences());
console.log(`Built dist/contextd, ${Math.round(Bun.file(binary).size / 1e6)} MB`);

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import lock from "../package-lock.json";
import { ROOT } from "./compile.ts";

const LICENCE_FILE = /^(licen[cs]e|copying|notice)/i;
const RULE = "=".repeat(80);

/** The licences and notices of everything that may be in the binary: Bun, and every package that is not for development. */
export function thirdPartyLicences(): string {
  const packages = Object.entries(lock.packages)
    .filter(([path, entry]) => path !== "" && !("dev" in entry) && !/\/(bun|@oven\/.*)$/.test(path))
    .map(([path]) => join(ROOT, path))
    .filter(existsSync);
  return [bunNotice(), ...packages.map(packageNotice)].join("\n");
}

function bunNotice(): string {
  const page = readFileSync(join(ROOT, "node_modules/bun-types/docs/project/license.mdx"), "utf8");
  return notice(`Bun ${Bun.version}, https://github.com/oven-sh/bun`, page.replace(/^---.*?---/s, ""));
}

function packageNotice(folder: string): string {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const title = `${name} ${version}, https://www.npmjs.com/package/${name}`;
  const files = readdirSync(folder, { withFileTypes: true }).filter(
    (one) => one.isFile() && LICENCE_FILE.test(one.name),
  );
  const texts = files.map((file) => readFileSync(join(folder, file.name), "utf8")).sort();
  if (texts.length > 0) return notice(title, texts.join("\n"));
  if (!license) throw new Error(`${name} names no licence`);
  const readme = join(folder, "README.md");
  const inReadme = existsSync(readme) ? /^#+ Licen[cs].*/ims.exec(readFileSync(readme, "utf8"))?.[0] : undefined;
  return notice(title, `Licence: ${license}. Author: ${author?.name ?? author ?? "not named"}.\n\n${inReadme ?? ""}`);
}

function notice(title: string, text: string): string {
  return `${RULE}\n${title}\n${RULE}\n\n${text.trim()}\n`;
}

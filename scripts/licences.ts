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
  const { name, version, license, licenses, author } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const title = `${name} ${version}, https://www.npmjs.com/package/${name}`;
  const files = readdirSync(folder, { withFileTypes: true }).filter(
    (one) => one.isFile() && LICENCE_FILE.test(one.name),
  );
  const texts = files.map((file) => readFileSync(join(folder, file.name), "utf8")).sort();
  if (texts.length > 0) return notice(title, texts.join("\n"));
  // Older packages keep the licence at the end of their readme, or only name it.
  const readme = readdirSync(folder).find((file) => /^readme/i.test(file));
  const inReadme = readme && /^#+ *Licen[cs].*/ims.exec(readFileSync(join(folder, readme), "utf8"))?.[0];
  const named = license ?? licenses?.[0]?.type;
  const stated = named ? `Licence: ${named}. Author: ${author?.name ?? author ?? "not named"}.` : "";
  return notice(title, `${stated}\n\n${inReadme ?? ""}`.trim() || "The package names no licence.");
}

function notice(title: string, text: string): string {
  return `${RULE}\n${title}\n${RULE}\n\n${text.trim()}\n`;
}

// Writes the two files that are made from the table of settings. With --check, it fails if they are out of date.
import { join } from "node:path";
import { IGNORED_KEYS } from "../src/config/ignored-keys.ts";
import { listChapters } from "../src/config/sections.ts";
import { type Setting, variableOf } from "../src/config/setting.ts";
import { baseFileText } from "../src/config/starter-files.ts";
import { ROOT } from "./compile.ts";

const HEADING = `# Settings

<!-- Written by "npm run reference" from src/config/sections/. Change those files, not this one. -->

Each setting is listed with its variable, and with its name in a \`.cfg\` file where it has one.
[Configuration](configuration.md) explains the files, their order and the spelling of values.`;

function code(text: string): string {
  return `\`${text}\``;
}

function rowOf(setting: Setting): string {
  const variable = variableOf(setting);
  const { key, cfg, type, about } = setting;
  const names = [code(key), variable && code(variable), cfg && `${code(cfg[1])} in ${code(`${cfg[0]}.cfg`)}`];
  const meaning = about.replace(/[*_<$]/g, "\\$&");
  // A long list may break between its elements.
  const usual = setting.default === "" ? "empty" : code(setting.default.replace(/(?<=[^,]{12}),/g, ", "));
  const cells = [names.filter(Boolean).join("<br>"), usual, `${meaning} Takes ${type.expected}.`];
  return `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
}

function referenceText(): string {
  const chapters = listChapters();
  const tables = chapters.map(({ title, settings }) =>
    [`## ${title}`, "", "| Names | Default | Meaning |", "|---|---|---|", ...settings.map(rowOf)].join("\n"),
  );
  const effective = new Set(chapters.flatMap(({ settings }) => settings.map(({ key }) => key)));
  const ignored = IGNORED_KEYS.filter(({ key }) => !effective.has(key)).map(({ key }) => `- ${code(key)}`);
  const ending = `## Without effect

These settings of Unomi's tune machinery that contextd does not have. They stop nothing, and \`contextd doctor\` lists
those that it finds. The same holds for the keys of Karaf, Hazelcast, Kafka and Unomi's optional connectors.

${ignored.sort().join("\n")}`;
  return `${[HEADING, ...tables, ending].join("\n\n")}\n`;
}

/** `contextd/tracker`, as plain JavaScript that any bundler takes. A git URL installs without a build, so it is kept. */
async function trackerModule(): Promise<Record<string, string>> {
  const notice = '// Made from src/tracker by "npm run reference".\n';
  const { outputs } = await Bun.build({ entrypoints: [join(ROOT, "src/tracker/tracker.ts")], minify: true });
  const types = await Bun.file(join(ROOT, "src/tracker/api.ts")).text();
  return {
    "tracker/index.js": notice + (await outputs[0]?.text()),
    "tracker/index.d.ts": `${notice}${types}\nexport function createTracker(options: TrackerOptions): Tracker;\n`,
  };
}

const files = {
  "docs/settings.md": referenceText(),
  "etc/custom.system.properties": baseFileText(),
  ...(await trackerModule()),
};
for (const [name, text] of Object.entries(files)) {
  const file = Bun.file(join(ROOT, name));
  if ((await file.exists()) && (await file.text()) === text) continue;
  if (process.argv.includes("--check")) {
    console.error(`${name} is out of date; run "npm run reference"`);
    process.exitCode = 1;
  } else {
    await file.write(text);
  }
}

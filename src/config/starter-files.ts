import { EMBEDDED_FILES } from "./etc-files.ts";
import { BASE_FILE, OVERRIDE_FILE } from "./layers.ts";
import { listChapters } from "./sections.ts";
import { defaultText, type Setting } from "./setting.ts";

export interface StarterFile {
  name: string;
  text: string;
  mode: number;
}

const PUBLIC = 0o644;
const PRIVATE = 0o600;
const FIXED_KEYS = ["karaf.home", "karaf.etc"];

const BASE_HEADING = `# Every setting of contextd, with its default and the variable that changes it.
# Leave this file as it is, and put your own values in ${OVERRIDE_FILE}.
# \${env:NAME:-text} is the variable NAME, or text when that is not set. \${key} is another setting.`;

const OVERRIDES = `# Your own settings. A line here wins over ${BASE_FILE}, which lists them all,
# and over the variables that it names. "contextd config" shows the result.

# The ports, and the addresses at which they are reached:
#org.osgi.service.http.port=8181
#org.osgi.service.http.port.secure=9443
#org.apache.unomi.cluster.public.address=http://localhost:8181
#org.apache.unomi.cluster.internal.address=https://localhost:9443

# The default password and peer key work only from this machine. To administer it from another, set your own:
#org.apache.unomi.security.root.password=
#org.apache.unomi.thirdparty.provider1.key=
`;

/** What `contextd init` writes into `etc/`. Files that are likely to hold passwords are for their owner alone. */
export function starterFiles(): StarterFile[] {
  const embedded = [...EMBEDDED_FILES].map(([name, text]) => ({
    name,
    text,
    mode: name.endsWith(".properties") ? PRIVATE : PUBLIC,
  }));
  return [
    { name: BASE_FILE, text: baseFileText(), mode: PUBLIC },
    { name: OVERRIDE_FILE, text: OVERRIDES, mode: PRIVATE },
    ...embedded,
  ];
}

export function baseFileText(): string {
  const paragraphs = listChapters().flatMap(({ title, settings }) => [
    `#\n# ${title}\n#`,
    ...settings.filter(({ key }) => !FIXED_KEYS.includes(key)).map(paragraphOf),
  ]);
  return `${[BASE_HEADING, ...paragraphs].join("\n\n")}\n`;
}

function paragraphOf(setting: Setting): string {
  const comment = (setting.about.match(/\S.{0,116}(?=\s|$)|\S+/g) ?? []).map((line) => `# ${line}\n`).join("");
  return `${comment}${setting.key}=${defaultText(setting).replaceAll("\\", "\\\\")}`;
}

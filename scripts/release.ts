// Builds release/: an archive for each platform, or for those named as arguments, and their checksums.
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { $ } from "bun";
import { version } from "../package.json";
import lock from "../package-lock.json";
import { compile, ROOT } from "./compile.ts";
import { thirdPartyLicences } from "./licences.ts";

const PLATFORMS = [
  { name: "linux-x64", runtime: "@oven/bun-linux-x64" },
  { name: "linux-arm64", runtime: "@oven/bun-linux-aarch64" },
  { name: "linux-x64-musl", runtime: "@oven/bun-linux-x64-musl" },
  { name: "linux-arm64-musl", runtime: "@oven/bun-linux-aarch64-musl" },
] as const;

type Platform = (typeof PLATFORMS)[number];

const RELEASE = join(ROOT, "release");

async function digest(path: string, algorithm: "sha256" | "sha512"): Promise<Buffer> {
  return new Bun.CryptoHasher(algorithm).update(await Bun.file(path).bytes()).digest();
}

/** Fetches a platform's Bun from the npm registry, and holds it to the lock file's checksum. */
async function fetchRuntime({ runtime }: Platform, folder: string): Promise<string> {
  const locked = lock.packages[`node_modules/${runtime}`];
  const archive = (await $`npm pack --loglevel=error ${`${runtime}@${locked.version}`}`.cwd(folder).text()).trim();
  const integrity = `sha512-${(await digest(join(folder, archive), "sha512")).toString("base64")}`;
  if (integrity !== locked.integrity) throw new Error(`${runtime} does not match its checksum in package-lock.json`);
  await $`tar -xzf ${archive} package/bin/bun`.cwd(folder);
  return join(folder, "package/bin/bun");
}

/** Gives the archive's line of SHA256SUMS. */
async function release(platform: Platform, licences: string): Promise<string> {
  const name = `contextd-${version}-${platform.name}`;
  const work = mkdtempSync(join(tmpdir(), "contextd-release-"));
  try {
    const folder = join(work, name);
    mkdirSync(folder);
    await compile(join(folder, "contextd"), {
      name: `bun-${platform.name}`,
      runtime: await fetchRuntime(platform, work),
    });
    for (const file of ["LICENSE", "NOTICE"]) {
      if (existsSync(join(ROOT, file))) copyFileSync(join(ROOT, file), join(folder, file));
    }
    for (const file of ["contextd.service", "certbot-hook.sh"])
      copyFileSync(join(ROOT, "deploy", file), join(folder, file));
    writeFileSync(join(folder, "THIRD-PARTY-LICENSES.txt"), licences);
    const archive = join(RELEASE, `${name}.tar.gz`);
    await $`tar --owner=0 --group=0 --numeric-owner -czf ${archive} ${name}`.cwd(work);
    console.log(`Built release/${name}.tar.gz, ${Math.round(Bun.file(archive).size / 1e6)} MB`);
    return `${(await digest(archive, "sha256")).toString("hex")}  ${name}.tar.gz\n`;
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

function choosePlatforms(names: string[]): readonly Platform[] {
  const chosen = PLATFORMS.filter(({ name }) => names.length === 0 || names.includes(name));
  if (chosen.length >= new Set(names).size) return chosen;
  console.error(`The platforms are ${PLATFORMS.map(({ name }) => name).join(", ")}`);
  process.exit(1);
}

const platforms = choosePlatforms(process.argv.slice(2));
const licences = thirdPartyLicences();
rmSync(RELEASE, { recursive: true, force: true });
mkdirSync(RELEASE);
let sums = "";
for (const platform of platforms) sums += await release(platform, licences);
writeFileSync(join(RELEASE, "SHA256SUMS"), sums);

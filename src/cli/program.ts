import { Command } from "commander";
import { description, version } from "../../package.json";
import { hasCode } from "../config/etc-files.ts";
import { InvalidInput, NotFound, OperatorError, Unavailable } from "../model/errors.ts";
import { printable } from "../ops/printable.ts";

/** Adds a verb's arguments, options and action to its command. */
type Define = (command: Command) => void;
type Subcommand = readonly [name: string, summary: string, load: () => Promise<Define>];

/** Only the command that is run is imported, so none pays for another's libraries. */
const COMMANDS: readonly Subcommand[] = [
  ["serve", "run the server (the default)", async () => (await import("./serve.ts")).defineServe],
  ["demo", "take a tour, on generated data", async () => (await import("./demo.ts")).defineDemo],
  ["init", "write a commented etc/ folder", async () => (await import("./init.ts")).defineInit],
  ["config", "show each setting and where it came from", async () => (await import("./config.ts")).defineConfig],
  ["import", "bring in a CSV file, or Unomi's data", async () => (await import("./import.ts")).defineImport],
  ["export", "write profiles out", async () => (await import("./export.ts")).defineExport],
  ["backup", "copy the data, even while it is served", async () => (await import("./backup.ts")).defineBackup],
  ["restore", "check a backup and put it in place", async () => (await import("./restore.ts")).defineRestore],
  ["migrate", "copy the SQLite data to Elasticsearch", async () => (await import("./migrate.ts")).defineMigrate],
  ["doctor", "check that this home is safe for production", async () => (await import("./doctor.ts")).defineDoctor],
  ["user", "add, change and remove users", async () => (await import("./user.ts")).defineUser],
  ["script", "check an expression against the filters", async () => (await import("./script.ts")).defineScript],
  ["health", "ask the running server whether it is healthy", async () => (await import("./health.ts")).defineHealth],
  ["geonames", "import place names from GeoNames", async () => (await import("./geonames.ts")).defineGeonames],
];

export async function run(args: readonly string[]): Promise<void> {
  // A reader such as `head` may leave early, and a server outlives whatever reads its log.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", ignoreClosedPipe);
  try {
    await createProgram().parseAsync(withVerb(args), { from: "user" });
  } catch (error) {
    console.error(isForOperator(error) ? printable(error.message) : error);
    process.exit(1);
  }
}

function createProgram(): Command {
  const program = new Command("contextd")
    .description(description)
    .version(version)
    .option("--home <dir>", "the folder that holds etc/ and data/ (default: CONTEXTD_HOME, or the current folder)")
    .helpCommand(false)
    .configureHelp({ showGlobalOptions: true });
  for (const [name, summary] of COMMANDS) program.command(name).description(summary);
  return program.hook("preSubcommand", async (_program, command) => {
    const load = COMMANDS.find(([name]) => name === command.name())?.[2];
    (await load?.())?.(command);
  });
}

/** Commander's own default command would take a misspelt command for an argument of `serve`. */
function withVerb(args: readonly string[]): readonly string[] {
  if (args[0] === "help") return [...args.slice(1), "--help"];
  const namesVerb = args.some((arg, index) => !arg.startsWith("-") && args[index - 1] !== "--home");
  return namesVerb || args.includes("--help") || args.includes("-h") ? args : ["serve", ...args];
}

/** Our own refusals and the system's say enough in one line. Anything else is a bug, and keeps its stack. */
function isForOperator(error: unknown): error is Error {
  const isOurs = [OperatorError, InvalidInput, NotFound, Unavailable].some((kind) => error instanceof kind);
  return isOurs || (error instanceof Error && "syscall" in error);
}

function ignoreClosedPipe(error: unknown): void {
  if (!hasCode(error, "EPIPE")) throw error;
}

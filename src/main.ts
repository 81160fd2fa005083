import { run } from "./cli/program.ts";
import { ACTION_PROCESS_ARGUMENT, runActionProcess } from "./plugins/action-process.ts";

const args = process.argv.slice(2);
if (args[0] === ACTION_PROCESS_ARGUMENT) runActionProcess(Number(args[1]));
else await run(args);

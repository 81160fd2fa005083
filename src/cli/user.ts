import { existsSync, statSync } from "node:fs";
import { type Command, Option } from "commander";
import type { Settings } from "../config/settings.ts";
import { splitList } from "../config/value-types.ts";
import { describeShellExcess, hasEffectHere } from "../doctor/roles.ts";
import type { Access } from "../model/access.ts";
import { ACCESS_LEVELS, roleFor } from "../model/access.ts";
import { OperatorError } from "../model/errors.ts";
import { decodeText } from "../model/text.ts";
import { createAudit } from "../ops/audit.ts";
import { createLog } from "../ops/log.ts";
import { printable } from "../ops/printable.ts";
import { SHORT_PASSWORD } from "../security/password.ts";
import { addUser, changePassword, removeUser } from "../security/user-file.ts";
import { ADMIN_ROLE, GROUP_PREFIX, loadUsers } from "../security/users.ts";
import { settingsOf } from "./home.ts";
import { askSecrets } from "./prompt.ts";

export function defineUser(command: Command): void {
  command.addHelpText("after", "\nThe password is asked for on a terminal, and otherwise read from standard input.");
  command
    .command("add <name>")
    .description("add a user, with a hashed password")
    .addOption(new Option("--access <level>", "what the user may do in the console and the API").choices(ACCESS_LEVELS))
    .option("--roles <list>", `roles and _g_:groups, separated by commas (default: ${ADMIN_ROLE} and the SSH role)`)
    .action(async (name: string, { access, roles }: { access?: Access; roles?: string }) => {
      const settings = settingsOf(command);
      const listed = splitList(roles ?? "");
      const level = access ?? (roles === undefined ? "admin" : undefined);
      const ofLevel = level === "admin" ? [ADMIN_ROLE, settings.shell.role] : level ? [roleFor(level)] : [];
      const all = new Set([...ofLevel, ...listed]);
      await addUser(settings, name, [...all], askPassword);
      for (const role of listed.filter((each) => !hasEffectHere(each, settings) && !each.startsWith(GROUP_PREFIX))) {
        console.warn(printable(`warning: the role ${role} gives nothing here; see --access viewer|editor|admin`));
      }
      const excess = describeShellExcess(name, all, settings);
      if (excess) console.warn(printable(`warning: ${excess}`));
      report(settings, "user-added", name, "Added");
    });
  command
    .command("passwd <name>")
    .description("change a user's password")
    .action(async (name: string) => {
      const settings = settingsOf(command);
      await changePassword(settings, name, askPassword);
      report(settings, "password-changed", name, "Changed the password of");
    });
  command
    .command("remove <name>")
    .description("remove a user and the user's SSH key")
    .action((name: string) => {
      const settings = settingsOf(command);
      removeUser(settings, name);
      report(settings, "user-removed", name, "Removed");
    });
  command
    .command("list")
    .description("show the users and their roles")
    .action(() => {
      for (const { name, roles } of loadUsers(settingsOf(command)).byName.values()) {
        console.log(printable(`${name.padEnd(20)} ${[...roles].join(",")}`));
      }
    });
}

function report({ home, logs }: Settings, action: string, user: string, deed: string): void {
  // An audit log that was first made under sudo could not be written by the server.
  if (existsSync(logs.auditFile) || statSync(home.root).uid === process.getuid?.()) {
    createAudit(logs.auditFile, createLog(logs))(action, { user, door: "command-line" });
  }
  console.log(printable(`${deed} ${user}. A running server takes this up at SIGHUP.`));
}

/** Never an argument, which other accounts could read in the list of processes. */
async function askPassword(): Promise<string> {
  const password = process.stdin.isTTY
    ? await askTwice()
    : decodeText(await Bun.stdin.bytes()).replace(/[\r\n].*/s, "");
  if (password !== "" && password.length < SHORT_PASSWORD) {
    console.warn(`warning: a password of fewer than ${SHORT_PASSWORD} characters can be guessed`);
  }
  return password;
}

async function askTwice(): Promise<string> {
  const [password = "", again] = await askSecrets("Password: ", "The same again: ");
  if (password !== again) throw new OperatorError("the two passwords differ");
  return password;
}

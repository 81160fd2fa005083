import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  realpathSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { Pair, parseLines } from "dot-properties";
import { readTextFile } from "../config/etc-files.ts";
import { byKey, parseProperties } from "../config/properties.ts";
import { OperatorError } from "../model/errors.ts";
import { unknownName } from "../model/nearest.ts";
import { FACTORY_PASSWORD } from "./factory-secrets.ts";
import { hashPassword } from "./password.ts";
import {
  ADMIN_ROLE,
  escapeKey,
  GROUP_PREFIX,
  KEYS_FILE,
  loadUsers,
  readUsersText,
  splitUserLine,
  USERS_FILE,
  type UserSettings,
} from "./users.ts";

/** Asked for only once the rest of a command is known to be right. */
type AskPassword = () => Promise<string>;

const NAME = /^[\p{L}\p{N}][\p{L}\p{N}._@+-]*$/u;
const GRANT = /^(_g_:)?[\p{L}\p{N}_.-]+$/u;

export async function addUser(
  settings: UserSettings,
  name: string,
  grants: readonly string[],
  ask: AskPassword,
): Promise<void> {
  if (!NAME.test(name)) throw new OperatorError("a user's name must be letters and digits, with . _ @ + or - between");
  const lines = linesOf(readUsersText(settings));
  if (lines.has(name))
    throw new OperatorError(`the user ${name} exists; to change the password: contextd user passwd ${name}`);
  const bad = grants.find((grant) => !GRANT.test(grant) || (grant.startsWith(GROUP_PREFIX) && !lines.has(grant)));
  if (bad !== undefined) throw new OperatorError(`${JSON.stringify(bad)} is not a role, or a group of ${USERS_FILE}`);
  saveUser(settings, name, [await newHash(ask), ...grants]);
}

export async function changePassword(settings: UserSettings, name: string, ask: AskPassword): Promise<void> {
  const { grants } = splitUserLine(lineOf(settings, name));
  saveUser(settings, name, [await newHash(ask), ...(grants ? [grants] : [])]);
}

/** Takes the user's SSH key away too. */
export function removeUser(settings: UserSettings, name: string): void {
  lineOf(settings, name);
  const admins = [...loadUsers(settings).byName.values()].filter(({ roles }) => roles.has(ADMIN_ROLE));
  if (admins.length === 1 && admins[0]?.name === name) {
    throw new OperatorError(`${name} is the last administrator; add another first`);
  }
  const keysFile = join(settings.home.etc, KEYS_FILE);
  const keys = readTextFile(keysFile) ?? "";
  if (linesOf(keys).has(name)) replaceFile(keysFile, withLine(keys, name, undefined));
  saveUser(settings, name, undefined);
}

async function newHash(ask: AskPassword): Promise<string> {
  const password = await ask();
  if (password === "") throw new OperatorError("the password is empty");
  if (password === FACTORY_PASSWORD) throw new OperatorError("that is the factory password; choose another");
  return hashPassword(password);
}

function linesOf(text: string): Map<string, { text: string }> {
  return byKey(parseProperties(text, USERS_FILE));
}

function lineOf(settings: UserSettings, name: string): string {
  const lines = linesOf(readUsersText(settings));
  const names = [...lines.keys()].filter((key) => !key.startsWith(GROUP_PREFIX));
  const line = names.includes(name) ? lines.get(name) : undefined;
  if (!line) throw new OperatorError(unknownName("user", name, names));
  return line.text;
}

function saveUser(settings: UserSettings, name: string, fields: string[] | undefined): void {
  const line = fields && `${escapeKey(name)} = ${fields.join(",").replaceAll("\\", "\\\\")}`;
  replaceFile(join(settings.home.etc, USERS_FILE), withLine(readUsersText(settings), name, line));
}

/** Replaces, adds or deletes one key's line, and leaves the operator's comments and order alone. */
function withLine(original: string, key: string, line: string | undefined): string {
  let text = original.replace(/\r\n?/g, "\n").replace(/([^\n])$/, "$1\n");
  const pairs = parseLines(text, true).filter((node) => node instanceof Pair && node.key === key);
  let pending = line === undefined ? "" : `${line}\n`;
  for (const { range } of pairs.reverse()) {
    const [start = 0, end = 0] = [range?.[0], range?.at(-1)];
    text = text.slice(0, start) + pending + text.slice(text.indexOf("\n", end) + 1 || text.length);
    pending = "";
  }
  return (text + pending).replaceAll("\n", original.includes("\r\n") ? "\r\n" : "\n");
}

/** Whole or not at all. Under sudo the file must stay readable by the server's account, so it keeps its owner. */
function replaceFile(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  const old = existsSync(path) ? statSync(path) : undefined;
  const target = old ? realpathSync(path) : path;
  const draft = `${target}.${process.pid}.new`;
  writeFileSync(draft, text, { mode: 0o600, flush: true });
  const { uid, gid } = old ?? statSync(dirname(path));
  if (process.getuid?.() === 0) chownSync(draft, uid, gid);
  if (old) chmodSync(draft, old.mode & 0o777);
  renameSync(draft, target);
}

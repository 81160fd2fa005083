import { existsSync, readFileSync, realpathSync } from "node:fs";
import type { Command } from "commander";
import type { Settings } from "../config/settings.ts";
import { messageOf, OperatorError } from "../model/errors.ts";
import { isObject } from "../model/json.ts";
import { decodeText } from "../model/text.ts";
import { ADMIN_ROLE, loadUsers } from "../security/users.ts";
import { localUrl } from "./health.ts";
import { askSecrets } from "./prompt.ts";

export interface ServerOptions {
  url?: string;
  user?: string;
  passwordFile?: string;
}

export interface Sent {
  method?: string;
  json?: unknown;
  stream?: { type: string; chunks: AsyncIterable<Uint8Array> };
}

/** Calls an admin route, whose path is given without `/cxs`. Any answer but a success is an `OperatorError`. */
export type AdminClient = (path: string, sent?: Sent) => Promise<Response>;

export function withServerOptions(command: Command): Command {
  return command
    .optionsGroup("While a server is running:")
    .option("--user <name>", "an administrator (default: the first in etc/users.properties)")
    .option("--password-file <file>", "holds the password, if etc/users.properties has only its hash")
    .option("--url <url>", "where the server listens (default: this home's address and port)");
}

/** Signs in to the server of this home, or to the one at `url`. */
export async function connect(settings: Settings, options: ServerOptions): Promise<AdminClient> {
  const url = (options.url ?? localUrl(settings.http)).replace(/\/+$/, "");
  const { user, password } = await credentials(settings, options);
  const authorization = `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;

  const client: AdminClient = async (path, { json, stream, method = json || stream ? "POST" : "GET" } = {}) => {
    const headers = { authorization, "content-type": stream?.type ?? "application/json" };
    const body = stream ? stream.chunks : JSON.stringify(json);
    const request = { method, headers, body, redirect: "manual", proxy: false, timeout: false } as const;
    const response = await fetch(`${url}/cxs${path}`, request).catch((error) => {
      const advice = options.url ? "" : "; if the process that uses this home listens elsewhere, give --url";
      throw new OperatorError(`${url} did not answer (${messageOf(error)})${advice}`);
    });
    if (response.ok) return response;
    const answer: unknown = await response.json().catch(() => undefined);
    const reason = isObject(answer) ? answer.error : response.statusText;
    const advice = response.status === 401 ? ` (as ${user}; see --user and --password-file)` : "";
    throw new OperatorError(`${url} answered ${response.status}: ${reason}${advice}`);
  };
  if (!options.url) await checkHome(client, settings, url);
  return client;
}

/** Two homes may be set to one port, and profiles must not land in the other's store. */
async function checkHome(client: AdminClient, { home }: Settings, url: string): Promise<void> {
  const shown: unknown = await (await client("/settings")).json();
  const setting = isObject(shown) ? shown["karaf.data"] : undefined;
  const folder = isObject(setting) ? String(setting.value) : "";
  if (existsSync(folder) && realpathSync(folder) === realpathSync(home.data)) return;
  throw new OperatorError(`the server at ${url} does not use ${home.data}; give --url of the one that does`);
}

/** Whoever can read a password in the home's own file need not type it. It does not leave this machine. */
async function credentials(settings: Settings, options: ServerOptions): Promise<{ user: string; password: string }> {
  const administrators = [...loadUsers(settings).byName.values()].filter(({ roles }) => roles.has(ADMIN_ROLE));
  const user = options.user ?? administrators[0]?.name;
  if (!user) throw new OperatorError(`etc/users.properties has no user with the role ${ADMIN_ROLE}; give --user`);
  if (options.passwordFile) {
    return { user, password: decodeText(readFileSync(options.passwordFile)).replace(/[\r\n].*/s, "") };
  }
  const known = administrators.find(({ name }) => name === user)?.password;
  const isLocal = !options.url || /^https?:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?\/*$/.test(options.url);
  if (known?.kind === "plain" && isLocal) return { user, password: known.stored };
  if (!process.stdin.isTTY) throw new OperatorError(`a server is running; give --password-file for the user ${user}`);
  const [password = ""] = await askSecrets(`Password of ${user}: `);
  return { user, password };
}

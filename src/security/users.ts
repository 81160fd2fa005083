import { join } from "node:path";
import { EMBEDDED_FILES, readTextFile } from "../config/etc-files.ts";
import { type Assignment, byKey, parseProperties } from "../config/properties.ts";
import type { Settings } from "../config/settings.ts";
import { splitList } from "../config/value-types.ts";
import { roleFor } from "../model/access.ts";
import { InvalidInput, OperatorError } from "../model/errors.ts";
import { type Password, parsePassword } from "./password.ts";

export const ADMIN_ROLE: string = roleFor("admin");
export const HEALTH_ROLE = "health";
export const USERS_FILE = "users.properties";
export const GROUP_PREFIX = "_g_:";
export const KEYS_FILE = "keys.properties";

export interface User {
  readonly name: string;
  readonly password: Password;
  /** Its own and its groups'. */
  readonly roles: ReadonlySet<string>;
}

interface KeyHolder {
  /** In SSH's wire format. */
  readonly publicKey: Buffer;
  readonly roles: ReadonlySet<string>;
}

export interface Users {
  readonly byName: ReadonlyMap<string, User>;
  readonly keyHolders: ReadonlyMap<string, KeyHolder>;
}

export type UserSettings = Pick<Settings, "home" | "security" | "raw">;
type Lines = Map<string, Assignment>;

/** Reads Karaf's two files. A line that makes no sense gives an `OperatorError`. */
export function loadUsers(settings: UserSettings): Users {
  const { expand } = settings.raw;
  const userLines = byKey(parseProperties(readUsersText(settings), `etc/${USERS_FILE}`));
  const keyLines = byKey(parseProperties(readTextFile(join(settings.home.etc, KEYS_FILE)) ?? "", `etc/${KEYS_FILE}`));

  function listed(line: Assignment, text: string): string[] {
    const names = splitList(expand({ ...line, text }));
    if (!names.some((name) => /["']/.test(name))) return names;
    throw new OperatorError(`${line.source}: ${line.key} has a role with a quote in it; write the line without quotes`);
  }

  function readEach<T>(lines: Lines, build: (name: string, secret: string, roles: Set<string>) => T): Map<string, T> {
    const entries = new Map<string, T>();
    for (const [name, line] of lines) {
      if (name.startsWith(GROUP_PREFIX)) continue;
      const { secret, grants } = splitUserLine(line.text);
      const roles = listed(line, grants).flatMap((grant) => {
        if (!grant.startsWith(GROUP_PREFIX)) return [grant];
        const group = lines.get(grant) ?? userLines.get(grant);
        return group ? listed(group, group.text) : [];
      });
      try {
        entries.set(name, build(name, expand({ ...line, text: secret }), new Set(roles)));
      } catch (error) {
        throw error instanceof InvalidInput ? new OperatorError(`${line.source}: ${name} ${error.reason}`) : error;
      }
    }
    return entries;
  }

  const unescaped = userLines.get("_g_") ?? keyLines.get("_g_");
  // Read as it stands, this line would be a user whose password is the group's name.
  if (unescaped) throw new OperatorError(`${unescaped.source}: a group's line must start with _g_\\: and not _g_:`);
  return {
    byName: readEach(userLines, (name, secret, roles) => ({ name, password: parsePassword(secret), roles })),
    keyHolders: readEach(keyLines, (_name, secret, roles) => ({ publicKey: parsePublicKey(secret), roles })),
  };
}

/** The operator's file, or else the shipped one with its user named by `karaf.local.user`. */
export function readUsersText({ home, security }: Pick<UserSettings, "home" | "security">): string {
  const name = escapeKey(security.localUser.trim());
  const shipped = EMBEDDED_FILES.get(USERS_FILE) ?? "";
  return readTextFile(join(home.etc, USERS_FILE)) ?? shipped.replace(/^karaf(?= =)/m, () => name);
}

export function escapeKey(key: string): string {
  return key.replace(/[\s:=#!\\]/g, "\\$&");
}

/** Splits before placeholders are filled, and never within one or within a hash, so a password may hold commas. */
export function splitUserLine(text: string): { secret: string; grants: string } {
  let depth = 0;
  let end = /^\{CRYPT\}.*?\{CRYPT\}/.exec(text)?.[0].length ?? 0;
  for (; end < text.length && (depth > 0 || text[end] !== ","); end++) {
    if (text.startsWith("${", end) && text.includes("}", end)) depth++;
    else if (text[end] === "}" && depth > 0) depth--;
  }
  return { secret: text.slice(0, end).trim(), grants: text.slice(end + 1) };
}

/** Karaf has only the base64 part; a whole line of `id_ed25519.pub` is taken too. */
function parsePublicKey(text: string): Buffer {
  const encoded = /(?:^|\s)(AAAA[A-Za-z\d+/]{20,}={0,2})(?:\s|$)/.exec(text)?.[1];
  if (!encoded) throw new InvalidInput("has no public key; paste the line of a file such as id_ed25519.pub");
  return Buffer.from(encoded, "base64");
}

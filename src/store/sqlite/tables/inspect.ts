import { Database, SQLiteError } from "bun:sqlite";
import { existsSync, statSync } from "node:fs";
import { messageOf, OperatorError } from "../../../model/errors.ts";
import {
  APPLICATION_ID,
  appliedPosition,
  FORMAT_VERSION,
  formatVersion,
  hasTable,
  ID_TABLES,
  selectValue,
  TABLES,
} from "./schema.ts";

/** Up to this size, checking every page fits into a start. */
const QUICK_CHECK_BYTES = 24 * 2 ** 20;

const ORDERED_COLUMNS: (readonly [table: string, column: string])[] = [
  ...Object.values(TABLES).map((table) => [table, "n"] as const),
  [TABLES.profile, "id"],
  // Format 1 has none of these.
  ...Object.values(ID_TABLES).map((table) => [table, "key"] as const),
];

/** A connection after which the files are as they were. */
export function openUntouched(path: string): Database {
  // Closing one that may write would fold an existing WAL into the file, and one that may not leaves a new WAL behind.
  const database = new Database(path, existsSync(`${path}-wal`) ? { readonly: true } : { readwrite: true });
  database.run("PRAGMA busy_timeout = 2000");
  return database;
}

function isDamage(error: unknown): boolean {
  return error instanceof SQLiteError && /^SQLITE_(CORRUPT|NOTADB)/.test(error.code ?? "");
}

/** Refuses a file that this version must not write to, and leaves it as it is. Returns its applied position. */
export function inspectDatabase(path: string, depth: "start" | "thorough"): number {
  try {
    using database = openUntouched(path);
    const version = formatVersion(database);
    if (version > FORMAT_VERSION) {
      throw new OperatorError(
        `${path} has format version ${version}, from a newer contextd; this one reads up to ${FORMAT_VERSION}. ` +
          "It was left as it is",
      );
    }
    const damage = findDamage(database, depth === "thorough" ? "integrity_check" : checkAtStart(path));
    if (damage) throw damaged(path, damage);
    return appliedPosition(database);
  } catch (error) {
    if (error instanceof OperatorError) throw error;
    throw isDamage(error)
      ? damaged(path, messageOf(error))
      : new OperatorError(`cannot open ${path}: ${messageOf(error)}`);
  }
}

function checkAtStart(path: string): "quick_check" | undefined {
  return statSync(path).size <= QUICK_CHECK_BYTES ? "quick_check" : undefined;
}

function findDamage(database: Database, check: "quick_check" | "integrity_check" | undefined): string | undefined {
  if (selectValue(database, "PRAGMA application_id") !== APPLICATION_ID) return "it is not a contextd database";
  // Walking down both edges of each table throws when the file is cut short or its roots are overwritten.
  for (const [table, column] of ORDERED_COLUMNS) {
    if (!hasTable(database, table) && column === "key") continue;
    selectValue(database, `SELECT (SELECT min(${column}) FROM ${table}), (SELECT max(${column}) FROM ${table})`);
  }
  const finding = check ? selectValue<string>(database, `PRAGMA ${check}(1)`) : "ok";
  return finding === "ok" ? undefined : finding?.split("\n").at(-1);
}

function damaged(path: string, reason: string): OperatorError {
  return new OperatorError(`${path} is damaged: ${reason}. It was left as it is`);
}

/** False also for a file that cannot be read, of which `inspectDatabase` will say more. */
export function isFormat1(path: string): boolean {
  try {
    using database = openUntouched(path);
    return formatVersion(database) === 1;
  } catch {
    return false;
  }
}

import { hash } from "node:crypto";
import type { Profiles } from "../../engine/profiles/profiles.ts";
import { InvalidInput, Unavailable } from "../../model/errors.ts";
import type { Profile } from "../../model/items.ts";
import { copyJson, type Json, type JsonObject, sameJson, setOwn } from "../../model/json.ts";
import type { Clock } from "../../model/time.ts";
import { eachId } from "../../runtime/each-id.ts";
import { collectGarbageAfterRows, ROWS_PER_YOUNG_COLLECTION } from "../../runtime/garbage.ts";
import type { Searches } from "../../store/store.ts";
import type { Rejection } from "../configurations.ts";
import { findHolders, identifiersOf } from "./holders.ts";
import type { ImportPlan } from "./plan.ts";
import { type ImportRow, reject } from "./rows.ts";

export interface Destination {
  profiles: Pick<Profiles, "change" | "remove">;
  searches: Pick<Searches, "scan" | "indexProfilesBy">;
  clock: Clock;
}

const MOST_LOOK_UPS = 5;

/**
 * Writes batches of rows through the engine. Writing a batch again leaves the same profiles, and raises no event for
 * those that it does not change, which is what lets an import go on after a crash.
 */
export class RowWriter {
  /** `seed` is the same for every attempt at one file, and gives its new profiles their ids. */
  constructor(
    private readonly plan: ImportPlan,
    private readonly seed: string,
    private readonly destination: Destination,
  ) {}

  /** Rows with one identifier are written in the file's order, and the others side by side. */
  async write(rows: readonly ImportRow[]): Promise<Rejection[]> {
    const groups = Map.groupBy(rows, ({ identifier, record }) => identifier ?? String(record.line));
    const holders = await this.findHolders([...groups.keys()]);
    const rejections: Rejection[] = [];
    const failures: unknown[] = [];
    const writeGroup = async (key: string): Promise<void> => {
      let ids = holders.get(key) ?? [];
      for (const row of failures.length > 0 ? [] : (groups.get(key) ?? [])) {
        try {
          ids = await this.writeRow(row, ids);
        } catch (error) {
          if (!(error instanceof InvalidInput)) return void failures.push(error);
          rejections.push(reject(row.record, "PROFILE_REFUSED", error.message));
        }
      }
    };
    for (const keys = [...groups.keys()]; keys.length > 0; ) {
      collectGarbageAfterRows(await eachId([keys.splice(0, ROWS_PER_YOUNG_COLLECTION)], writeGroup));
    }
    if (failures.length > 0) throw failures[0];
    return rejections;
  }

  private get mergingProperty(): string | null {
    return this.plan.matchesById ? null : this.plan.configuration.mergingProperty;
  }

  private async findHolders(identifiers: readonly string[]): Promise<Map<string, string[]>> {
    const { searches, clock } = this.destination;
    return this.mergingProperty ? findHolders(searches, this.mergingProperty, identifiers, clock()) : new Map();
  }

  /** Gives the holders of the row's identifier afterwards. */
  private async writeRow(row: ImportRow, found: string[]): Promise<string[]> {
    const { identifier } = row;
    if (identifier === undefined) return this.create(row);
    if (this.plan.matchesById) return this.writeById(row, identifier).then(() => []);
    let ids = found;
    for (let lookUp = 1; lookUp <= MOST_LOOK_UPS; lookUp++) {
      const [id, another] = ids;
      if (another) throw new InvalidInput(`several profiles have this ${this.mergingProperty}`);
      if (id === undefined) return row.deletes ? [] : this.create(row);
      let stillHolds = false;
      const profile = await this.change(id, false, (stored) => {
        stillHolds = identifiersOf(stored, this.mergingProperty ?? "").has(identifier);
        return stillHolds && !row.deletes && this.overwrite(stored, row.properties);
      });
      if (profile && stillHolds) return row.deletes ? this.destination.profiles.remove(id).then(() => []) : ids;
      // A visit changed or merged the profile after it was looked up.
      ids = (await this.findHolders([identifier])).get(identifier) ?? [];
    }
    throw new Unavailable(`the profile of line ${row.record.line} keeps changing`);
  }

  private async writeById(row: ImportRow, id: string): Promise<void> {
    if (row.deletes) return this.destination.profiles.remove(id);
    const change = (profile: Profile): boolean =>
      isNew(profile) ? fill(profile, row.properties) : this.overwrite(profile, row.properties);
    await this.change(id, true, change);
  }

  private async create({ record, properties }: ImportRow): Promise<string[]> {
    const id = idFor(this.seed, record.line);
    const change = (profile: Profile): boolean => isNew(profile) && fill(profile, properties);
    await this.change(id, true, change);
    return [id];
  }

  /** As in Unomi, an import does not work `age` out from `birthDate`, which a built-in rule would otherwise do. */
  private change(id: string, create: boolean, change: (profile: Profile) => boolean): Promise<Profile | undefined> {
    let age: Json | undefined;
    const noteAge = (profile: Profile): boolean => {
      const changed = change(profile);
      age = profile.properties.age;
      return changed;
    };
    const afterRules = ({ properties }: Profile): boolean => {
      if (properties.birthDate === undefined || properties.age === age) return false;
      if (age === undefined) delete properties.age;
      else properties.age = age;
      return true;
    };
    return this.destination.profiles.change(id, noteAge, { create, afterRules });
  }

  private overwrite(profile: Profile, properties: JsonObject): boolean {
    const { overwriteExistingProfiles, propertiesToOverwrite: listed } = this.plan.configuration;
    if (!overwriteExistingProfiles) return false;
    const wanted = listed?.length ? { ...profile.properties } : {};
    for (const [name, value] of Object.entries(properties)) {
      if (!listed?.length || listed.includes(name)) setOwn(wanted, name, copyJson(value));
    }
    if (sameJson(wanted, profile.properties)) return false;
    profile.properties = wanted;
    return true;
  }
}

/**
 * A UUID that nobody can guess and that each attempt works out alike. Those of one file start in rising order, since
 * random ones would each dirty another page of the store's index.
 */
function idFor(seed: string, line: number): string {
  const start = ((Bun.hash.crc32(seed) + line) >>> 0).toString(16).padStart(8, "0");
  const hex = hash("sha256", `${seed} ${line}`);
  return `${start}-${hex.slice(0, 4)}-4${hex.slice(4, 7)}-8${hex.slice(7, 10)}-${hex.slice(10, 22)}`;
}

/** The engine stamps every profile that it saves. */
function isNew({ systemProperties, properties }: Profile): boolean {
  return systemProperties.lastUpdated === undefined && Object.keys(properties).length === 0;
}

function fill(profile: Profile, properties: JsonObject): true {
  profile.scope = "system";
  for (const name in properties) setOwn(profile.properties, name, copyJson(properties[name]));
  return true;
}

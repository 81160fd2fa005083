import type { CityResponse, IspResponse, Reader } from "maxmind";
import { messageOf } from "../model/errors.ts";
import type { JsonObject } from "../model/json.ts";
import type { Log } from "../ops/log.ts";
import { fileStampOf } from "../runtime/file-stamp.ts";

/** Each kind of MaxMind database fills its own part of this. */
export type IpRecord = CityResponse & Partial<IspResponse>;

const CACHED_RECORDS = 4096;
const PROBES_PER_BLOCK = 16;

/** One MaxMind file, followed as it appears and changes. The last good version serves until a better one is loaded. */
export class IpDatabase {
  private reader: Reader<IpRecord> | undefined;
  private problem: string | undefined;
  private file = "";
  private triedStamp: string | undefined;
  private lastStamp: string | undefined;

  constructor(private readonly log: Log) {}

  get loaded(): boolean {
    return this.reader !== undefined;
  }

  /** Loads the file if it changed. One that differs from the last look is still being written, and is left for the next. */
  async follow(file: string): Promise<void> {
    const stamp = fileStampOf(file);
    const settled = stamp === this.lastStamp || file !== this.file;
    this.file = file;
    this.lastStamp = stamp;
    if (!settled || stamp === this.triedStamp) return;
    this.triedStamp = stamp;
    if (stamp !== undefined) await this.load(file, stamp);
    else if (this.reader) this.report("the file is gone");
    else this.problem = undefined;
  }

  /** `address` must be a valid one, with IPv4 in its own notation. */
  find(address: string): IpRecord | undefined {
    // An IPv4 tree would answer for the first 32 bits of an IPv6 address.
    if (this.reader?.metadata.ipVersion === 4 && address.includes(":")) return undefined;
    try {
      return this.reader?.get(address) ?? undefined;
    } catch (error) {
      if (!this.problem) this.report(`a record is corrupt (${messageOf(error)})`);
      return undefined;
    }
  }

  health(): JsonObject {
    const metadata = this.reader?.metadata;
    const state = metadata ? "ready" : this.problem ? "failed" : "absent";
    return { state, type: metadata?.databaseType, built: metadata?.buildEpoch.toJSON(), problem: this.problem };
  }

  private async load(file: string, stamp: string): Promise<void> {
    try {
      const { open } = await import("maxmind");
      // Read whole, not mapped: a mapped file that is overwritten in place would crash the process.
      const reader = await open<IpRecord>(file, { cache: { max: CACHED_RECORDS } });
      if (fileStampOf(file) !== stamp) return;
      await probe(reader);
      this.reader = reader;
      this.problem = undefined;
      this.log.info("Loaded the IP database", { file, type: reader.metadata.databaseType });
    } catch (error) {
      const unreadable = error instanceof Error && "syscall" in error;
      if (unreadable) this.report(`the file cannot be read (${"code" in error ? error.code : error.syscall})`);
      else this.report(`the file is corrupt, incomplete or not a MaxMind database (${messageOf(error)})`);
    }
  }

  private report(problem: string): void {
    this.problem = problem;
    const outcome = this.reader ? "the one in memory keeps serving" : "addresses are not looked up in it";
    this.log.warn(`Cannot use the IP database; ${outcome}`, { file: this.file, problem });
  }
}

/** The format has no checksum, so decode the first networks of every /8 block. Damage makes the reader throw. */
async function probe(reader: Reader<IpRecord>): Promise<void> {
  const blockSize = 2 ** 24;
  for (let block = 0; block < 256; block++) {
    for (let count = 0, at = 0; count < PROBES_PER_BLOCK && at < blockSize; count++) {
      const [record, prefixLength] = reader.getWithPrefixLength(`${block}.${at >> 16}.${(at >> 8) & 255}.${at & 255}`);
      if (typeof record !== "object") throw new Error("a record is not a map");
      at += 2 ** (32 - prefixLength);
    }
    if (block % 16 === 15) await new Promise(setImmediate);
  }
}

/** What a record holds, under Unomi's names for session properties. */
export function propertiesOf(record: IpRecord): JsonObject {
  const { country, city, subdivisions, location } = record;
  const hasPoint = location?.latitude !== undefined && location.longitude !== undefined;
  const properties = {
    sessionCountryCode: country?.iso_code,
    sessionCountryName: country?.names?.en,
    sessionCity: city?.names?.en,
    sessionCityId: city?.geoname_id,
    sessionAdminSubDiv1: subdivisions?.[0]?.geoname_id,
    sessionAdminSubDiv2: subdivisions?.[1]?.geoname_id,
    sessionIsp: record.isp ?? record.traits?.isp ?? record.autonomous_system_organization,
    location: hasPoint ? { lat: location.latitude, lon: location.longitude } : undefined,
  };
  return Object.fromEntries(Object.entries(properties).filter(([, value]) => value !== undefined));
}

import { Unavailable } from "../model/errors.ts";
import { identifierKey } from "../model/ids.ts";
import type { Profile } from "../model/items.ts";
import { getOwn } from "../model/json.ts";
import type { ItemStore } from "./item-store.ts";

// What a store adds to the contract when it lies across a network, so that its node can outlive an outage.

/** The store cannot be reached, as opposed to refusing. */
export class Unreachable extends Unavailable {
  override name = "Unreachable";
}

/** The store went out of reach during a commit. Once it is back, the commit is there whole or not at all. */
export class InDoubt extends Unreachable {
  override name = "InDoubt";

  constructor(
    message: string,
    readonly stored: Promise<boolean>,
  ) {
    super(message);
  }
}

/** A spooled visit must not be stored: it already is, or its visitor has been erased. */
export class Withdrawn extends Error {
  override name = "Withdrawn";
}

export interface SpooledVisit {
  ticket: string;
  arrival: number;
  profileId: string;
  /** For a visit that has a login and no session, the login stands in. */
  sessionId: string | null;
  text: string;
}

/** Visits that wait for the store, on this node's disk. */
export interface Spool {
  backlog(): { visits: number; bytes: number };
  /** Durable when it resolves. Throws `Unavailable` when the spool is full. */
  add(visit: SpooledVisit): Promise<void>;
  /** The visit has turned out to be another profile's. */
  reassign(ticket: string, profileId: string): Promise<void>;
  /** Whether a visit of this profile or this session is waiting. */
  holdsAny(profileId: string | undefined, sessionId: string | undefined): boolean;
  /** `n` is the place in the spool. */
  oldest(count: number, after: number): (SpooledVisit & { n: number })[];
  remove(ticket: string): Promise<void>;
}

/** A large data set, in numbered parts. */
export interface BlobStore {
  put(dataSet: string, part: number, text: string): Promise<void>;
  get(dataSet: string, part: number): Promise<string>;
  /** Removes every other data set. */
  keepOnly(dataSet: string): Promise<void>;
}

export interface OfflineSupport {
  /** Whether a commit is worth trying. */
  isConnected(): boolean;
  readonly spool: Spool;
  /** Items as this node last saw them. What is committed here stays in memory, until the spool is empty. */
  readonly provisional: ItemStore;
  /** The GeoNames data that all nodes copy. */
  readonly places: BlobStore;
  /** Before an erasure: no node will replay what has been done so far under these profile ids and `loginsOf`. */
  forget(names: readonly string[]): Promise<void>;
}

/** A profile's identifiers in these system properties. A login can name a person without any id of their profile. */
export function loginsOf({ systemProperties }: Profile, properties: readonly string[]): string[] {
  return properties.flatMap((property) => {
    const key = identifierKey(getOwn(systemProperties, property));
    return key === undefined ? [] : `login ${property} ${key}`;
  });
}

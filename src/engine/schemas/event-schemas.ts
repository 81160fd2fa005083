import { LRUCache } from "lru-cache";
import type { Protocol } from "../../config/protocol.ts";
import type { Definitions } from "../../model/definition-kinds.ts";
import { InvalidInput } from "../../model/errors.ts";
import { eventTypeKey } from "../../model/event-types.ts";
import { itemIdSchema } from "../../model/item-schemas.ts";
import type { JsonObject } from "../../model/json.ts";
import { isObject } from "../../model/json.ts";
import { withoutProperties } from "../../model/ownership.ts";
import { parse } from "../../model/schema.ts";
import { parseJson } from "../../model/text.ts";
import type { Clock } from "../../model/time.ts";
import { isoInstant, readDate } from "../../model/time.ts";
import type { Log } from "../../ops/log.ts";
import type { Counter, Metrics } from "../../ops/metrics.ts";
import type { DefinitionStore } from "../definitions/definition-store.ts";
import { BUILT_IN_SCHEMAS } from "./built-in-schemas.ts";
import { shapeOf } from "./draft-schema.ts";
import type { SchemaError } from "./validator.ts";
import { selfOf, Validator } from "./validator.ts";

interface SchemaDeps {
  definitions: Pick<DefinitionStore, "get" | "list" | "version">;
  protocol: Protocol;
  log: Log;
  metrics: Metrics;
  clock: Clock;
}

/** Events of one type that were dropped for one reason. */
export interface DroppedEvents extends SchemaError {
  eventType: string;
  count: number;
  /** Of the latest. */
  time: string;
}

export interface ListedSchema {
  id: string;
  eventType: string | undefined;
  builtIn: boolean;
}

interface SchemaSet {
  version: number;
  saved: readonly Definitions["jsonSchema"][];
  schemas: Map<string, JsonObject>;
  /** The ids of the schemas in force, by their event types. */
  byType: Map<string, string>;
  savedTypeKeys: Set<string>;
  validators: Map<boolean, Validator>;
}

const EVENT_NAME = /^[_A-Za-z]\w*$/;
/** No schema that was written for Unomi allows these. */
const OUR_OWN_KEYS = ["messageId"];
const MOST_DROPPED = 100;
const LONGEST_SHOWN = 200;

/** Checks the events that callers send against JSON schemas. */
export class EventSchemas {
  private set: SchemaSet | undefined;
  private readonly dropped = new LRUCache<string, DroppedEvents & { shape: JsonObject }>({
    max: MOST_DROPPED,
  });
  private readonly countDrop: Counter;

  constructor(private readonly deps: SchemaDeps) {
    this.countDrop = deps.metrics.counter(
      "invalid_events_dropped_total",
      "Events that were dropped by a schema",
      "reason",
    );
  }

  get isInUse(): boolean {
    return this.current().byType.size > 0;
  }

  list(): ListedSchema[] {
    return Array.from(this.current().schemas, ([id, schema]) => ({
      id,
      eventType: eventTypeOf(schema),
      builtIn: BUILT_IN_SCHEMAS.has(id),
    }));
  }

  /** As it was saved. */
  textOf(id: string): string | undefined {
    return this.deps.definitions.get("jsonSchema", id)?.schema ?? JSON.stringify(BUILT_IN_SCHEMAS.get(id));
  }

  /** Gives the definition to save. Throws `InvalidInput`. */
  prepare(text: string): Definitions["jsonSchema"] {
    const schema = parseJson(text);
    if (!isObject(schema)) throw new InvalidInput("expected a JSON schema, which is an object");
    const itemId = parse(itemIdSchema, schema.$id, "$id");
    if (BUILT_IN_SCHEMAS.has(itemId))
      throw new InvalidInput("is that of a built-in schema; extend it with self.extends", "$id");
    const { target, name } = selfOf(schema);
    if (target === "events" && !(typeof name === "string" && EVENT_NAME.test(name))) {
      throw new InvalidInput("an event type has letters, digits and _, and does not start with a digit", "self.name");
    }
    const problem = this.validatorFor(new Map(this.current().schemas).set(itemId, JSON.parse(text)), false).problemWith(
      itemId,
    );
    if (problem) throw new InvalidInput(`the schema cannot be used: ${problem}`);
    return { itemId, itemType: "jsonSchema", schema: text, timeStamp: isoInstant(this.deps.clock()) };
  }

  /** Whether a sent event may run. If not, it is counted and noted, and `tell` hears why. */
  admits(event: JsonObject, tell: (why: string) => void): boolean {
    const { protocol, log, clock } = this.deps;
    const { byType, savedTypeKeys } = this.current();
    const type = typeof event.eventType === "string" ? event.eventType : "";
    // Rules take any spelling of a type, so another spelling must be no way round its schema.
    if (protocol === 1 && !savedTypeKeys.has(eventTypeKey(type))) return true;
    const [error] = this.check(event, false);
    if (!error) return true;
    const [eventType, path] = [type.slice(0, LONGEST_SHOWN), error.path.slice(0, LONGEST_SHOWN)];
    const found = { eventType, path, reason: error.reason };
    const key = JSON.stringify(found);
    const count = (this.dropped.get(key)?.count ?? 0) + 1;
    this.dropped.set(key, { ...found, count, time: isoInstant(clock()), shape: shapeOf(event) });
    this.countDrop(byType.has(type) ? "invalid" : "no-schema");
    log.warn("Dropped an invalid event", found);
    tell(`dropped an event of the type ${JSON.stringify(eventType)}: ${describeSchemaError(found)}`);
    return false;
  }

  /** As `admits`, for the tracking API, whose events are not Unomi's: only a schema that was saved applies. */
  admitsIfNoneSaved(event: JsonObject & { eventType: string }, tell: (why: string) => void): boolean {
    return !this.current().savedTypeKeys.has(eventTypeKey(event.eventType)) || this.admits(event, tell);
  }

  /** All that is wrong with an event. Under protocol 1 too, a type that has only a built-in schema is held to that. */
  errorsIn(event: JsonObject): SchemaError[] {
    return this.check(event, true);
  }

  /** On this node, the latest first. */
  recentlyDropped(): DroppedEvents[] {
    return Array.from(this.dropped.values(), ({ shape: _, ...shown }) => shown);
  }

  droppedShapes(eventType: string): JsonObject[] {
    return [...this.dropped.values()].filter((each) => each.eventType === eventType).map(({ shape }) => shape);
  }

  forgetDropped(): void {
    this.dropped.clear();
  }

  private check(event: JsonObject, allErrors: boolean): SchemaError[] {
    const { byType, schemas, validators } = this.current();
    const { eventType } = event;
    if (typeof eventType !== "string") return [{ path: "eventType", reason: "is missing" }];
    const id = byType.get(eventType) ?? (allErrors ? builtInTypes().get(eventType) : undefined);
    if (!id) return [{ path: "", reason: "no schema is saved for this type" }];
    const validator = validators.get(allErrors) ?? this.validatorFor(schemas, allErrors);
    validators.set(allErrors, validator);
    return validator.errorsIn(id, event.messageId === undefined ? event : withoutProperties(event, OUR_OWN_KEYS));
  }

  private validatorFor(schemas: ReadonlyMap<string, JsonObject>, allErrors: boolean): Validator {
    return new Validator({ schemas, allErrors, isScope: (id) => this.deps.definitions.get("scope", id) !== undefined });
  }

  private current(): SchemaSet {
    const { definitions, protocol } = this.deps;
    const { set } = this;
    if (set?.version === definitions.version) return set;
    // Of two for one type, the later counts.
    const saved = definitions
      .list("jsonSchema")
      .sort((a, b) => (readDate(a.timeStamp) ?? 0) - (readDate(b.timeStamp) ?? 0));
    if (set?.saved.length === saved.length && saved.every((each, index) => each === set.saved[index])) {
      return Object.assign(set, { version: definitions.version });
    }
    const own = new Map(saved.map(({ itemId, schema }): [string, JsonObject] => [itemId, JSON.parse(schema)]));
    const byType = new Map([...(protocol === 2 ? builtInTypes() : []), ...typesOf(own)]);
    const savedTypeKeys = new Set([...typesOf(own).keys()].map(eventTypeKey));
    this.set = {
      version: definitions.version,
      saved,
      schemas: new Map([...BUILT_IN_SCHEMAS, ...own]),
      byType,
      savedTypeKeys,
      validators: new Map(),
    };
    return this.set;
  }
}

export const describeSchemaError = ({ path, reason }: SchemaError): string => (path ? `${path} ${reason}` : reason);

const builtInTypes = (): Map<string, string> => typesOf(BUILT_IN_SCHEMAS);

function typesOf(schemas: ReadonlyMap<string, JsonObject>): Map<string, string> {
  const types = new Map<string, string>();
  for (const [id, schema] of schemas) {
    const type = eventTypeOf(schema);
    if (type !== undefined) types.set(type, id);
  }
  return types;
}

function eventTypeOf(schema: JsonObject): string | undefined {
  const { target, name } = selfOf(schema);
  return target === "events" && typeof name === "string" ? name : undefined;
}

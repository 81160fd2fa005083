import type { Ajv2019, ErrorObject, ValidateFunction } from "ajv/dist/2019.js";
import { messageOf } from "../../model/errors.ts";
import type { JsonObject } from "../../model/json.ts";
import { isObject, toList, withSortedKeys } from "../../model/json.ts";
import { javaPattern } from "../../scripting/java-pattern.ts";
import { ID_PATTERN } from "./built-in-schemas.ts";

export interface SchemaError {
  /** As in `properties.stars`. Empty for the event itself. */
  path: string;
  reason: string;
}

interface ValidatorOptions {
  /** By their ids. */
  schemas: ReadonlyMap<string, JsonObject>;
  isScope(id: string): boolean;
  allErrors: boolean;
}

/** The patterns behind formats take time in the square of a text's length. */
const LONGEST_FORMATTED = 2000;
const LONGEST_URI = 65_536;
/** As browsers write them, which is with more unescaped signs than RFC 3986 allows. */
const URI = /^[a-z][a-z\d+.-]*:[^\s<>"]+$/i;

export function selfOf({ self }: JsonObject): JsonObject {
  return isObject(self) ? self : {};
}

/** Checks JSON against a fixed set of schemas. It never fetches one. */
export class Validator {
  private readonly ajv: Ajv2019;
  private readonly compiled = new Map<string, ValidateFunction | string>();
  private readonly missing = new Set<string>();

  constructor(private readonly options: ValidatorOptions) {
    this.ajv = createAjv(options);
    const extensions = Map.groupBy(options.schemas, ([, schema]) => selfOf(schema).extends);
    for (const [id, { $schema: _, $async: __, ...schema }] of options.schemas) {
      const added = (extensions.get(id) ?? []).filter(([other]) => other !== id).map(([$ref]) => ({ $ref }));
      try {
        this.ajv.addSchema(added.length > 0 ? { ...schema, allOf: [...toList(schema.allOf), ...added] } : schema, id);
      } catch (error) {
        this.compiled.set(id, messageOf(error));
      }
    }
  }

  /** Why a schema cannot be used, if it cannot. */
  problemWith(id: string): string | undefined {
    const compiled = this.compile(id);
    return typeof compiled === "string" ? compiled : undefined;
  }

  errorsIn(id: string, value: JsonObject): SchemaError[] {
    const validate = this.compile(id);
    if (typeof validate === "string") return [{ path: "", reason: `its schema cannot be used: ${validate}` }];
    try {
      // To Ajv, a bigint is no number.
      if (validate(value) || validate(JSON.parse(JSON.stringify(value)))) return [];
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      return [{ path: "", reason: "its schemas refer to each other in a circle" }];
    }
    return (validate.errors ?? []).map(worded);
  }

  private compile(id: string): ValidateFunction | string {
    const known = this.compiled.get(id);
    if (known) return known;
    try {
      this.compiled.set(id, this.ajv.getSchema(id) ?? "it is not stored");
    } catch (error) {
      const missing = isObject(error) && typeof error.missingSchema === "string" ? error.missingSchema : undefined;
      if (!missing || this.options.schemas.has(missing) || this.missing.has(missing))
        this.compiled.set(id, messageOf(error));
      else {
        // Only a value that has to be checked against it fails.
        this.missing.add(missing);
        this.ajv.addSchema({ missingSchema: missing }, missing);
      }
    }
    return this.compile(id);
  }
}

function createAjv({ isScope, allErrors }: ValidatorOptions): Ajv2019 {
  // Loading it costs megabytes, which a server without schemas is spared.
  const library: typeof import("ajv/dist/2019.js") = require("ajv/dist/2019.js");
  const { fullFormats }: typeof import("ajv-formats/dist/formats.js") = require("ajv-formats/dist/formats.js");
  const regExp = Object.assign(linearPattern, { code: "linearPattern" });
  const lenient = { strict: false, validateSchema: false, meta: false, logger: false } as const;
  const ajv = new library.Ajv2019({ ...lenient, allErrors, ownProperties: true, code: { regExp } });
  for (const [name, format] of Object.entries(fullFormats)) {
    const test = typeof format === "object" && "validate" in format ? format.validate : format;
    const isOfNumbers = typeof format === "object" && "type" in format && format.type === "number";
    if (isOfNumbers || typeof test === "string" || test === true || name === "url") continue;
    const passes = (text: string): unknown =>
      test instanceof RegExp ? test.test(text) : Reflect.apply(test, undefined, [text]);
    ajv.addFormat(name, (text) => text.length <= LONGEST_FORMATTED && passes(text) === true);
  }
  ajv.addFormat("uri", (text) => text.length <= LONGEST_URI && URI.test(text));
  const keywords: [keyword: string, message: string, passes: (option: unknown, value: unknown) => boolean][] = [
    ["validateScope", "must be a scope that has been saved", (_, value) => typeof value !== "string" || isScope(value)],
    ["missingSchema", "needs a schema that is not stored", () => false],
    // Ajv's own compares every two elements.
    [
      "uniqueItems",
      "must not hold a value twice",
      (isAsked, value) => !isAsked || !Array.isArray(value) || isUnique(value),
    ],
  ];
  ajv.removeKeyword("uniqueItems");
  for (const [keyword, message, validate] of keywords)
    ajv.addKeyword({ keyword, validate, errors: false, error: { message } });
  return ajv;
}

function isUnique(values: readonly unknown[]): boolean {
  const inOneOrder = (_: string, value: unknown): unknown => (isObject(value) ? withSortedKeys(value) : value);
  return new Set(values.map((value) => JSON.stringify(value, inOneOrder))).size === values.length;
}

/** Ajv keeps one for each distinct text that `toString` gives. */
function linearPattern(pattern: string): { test(text: string): boolean; toString(): string } {
  if (pattern === ID_PATTERN) return new RegExp(pattern);
  const regex = javaPattern(pattern);
  return { test: (text) => regex.matcher(text).find(), toString: () => pattern };
}

function worded({ instancePath, params, message = "is not valid" }: ErrorObject): SchemaError {
  const stray: unknown = params.unevaluatedProperty ?? params.additionalProperty;
  const steps = instancePath
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  const path = [...steps, ...(typeof stray === "string" ? [stray] : [])].join(".");
  return { path, reason: typeof stray === "string" ? "is not in the schema" : message };
}

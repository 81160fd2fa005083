import { InvalidInput } from "../model/errors.ts";
import { getOwn, isObject, type Json, type JsonObject } from "../model/json.ts";
import { findMisspelling, unknownName } from "../model/nearest.ts";
import { parseActionPath } from "../model/path.ts";
import { toBoolean } from "../model/property-type.ts";
import { joinPath } from "../model/schema.ts";
import { STRATEGIES, type Strategy } from "../model/write-property.ts";
import { type Reader, type ScriptReader, splitPlaceholders, toParameterText, valueReader } from "./references.ts";

/** An action's parameters, compiled into readers. A fixed value is converted and checked once, when the rule is saved. */
export class ActionParameters {
  private readonly asked = new Set<string>();

  constructor(
    private readonly values: JsonObject,
    private readonly at: string,
    private readonly script: ScriptReader,
  ) {}

  /** The value as the rule has it, with no reference filled in. */
  written(name: string): Json | undefined {
    this.asked.add(name);
    return getOwn(this.values, name) ?? undefined;
  }

  misspelling(declared: readonly string[]): InvalidInput | undefined {
    return findMisspelling(this.values, [...declared, ...this.asked], "parameter", (name) => this.pathTo(name));
  }

  pathTo(name: string): string {
    return joinPath(this.at, "parameterValues", name);
  }

  read<T>(name: string, convert: (value: Json | undefined) => T): Reader<T> {
    const read = valueReader(this.written(name), this.script);
    if (read) return (context) => convert(read(context) ?? undefined);
    const fixed = convert(this.written(name));
    return () => fixed;
  }

  all(): Reader<JsonObject> {
    const read = valueReader(this.values, this.script);
    return (context) => {
      const filled = read?.(context);
      return isObject(filled) ? filled : this.values;
    };
  }

  value(name: string): Reader {
    return this.read(name, (value) => value);
  }

  /** Empty text counts as no value. */
  text(name: string): Reader<string | undefined> {
    return this.read(name, (value) => (value === undefined ? undefined : toParameterText(value) || undefined));
  }

  requiredText(name: string): Reader<string> {
    return this.required(name, (text) => text);
  }

  path(name: string): Reader<string[]> {
    return this.required(name, parseActionPath);
  }

  flag(name: string, fallback = false): Reader<boolean> {
    return this.read(name, (value) => toBoolean(value) ?? fallback);
  }

  strategy(name: string): Reader<Strategy> {
    return this.read(name, (value) => {
      const wanted = toParameterText(value || "alwaysSet");
      const strategy = STRATEGIES.find((known) => known === wanted);
      if (!strategy) throw new InvalidInput(unknownName("strategy", wanted, STRATEGIES), this.pathTo(name));
      return strategy;
    });
  }

  /** For an action that must tell the author's text from what is filled in. */
  parts(name: string): (string | Reader<string>)[] {
    const written = toParameterText(this.written(name) ?? "");
    const parts = splitPlaceholders(written, this.script);
    const whole = parts.length === 1 && valueReader(written, this.script);
    return whole ? [(context) => toParameterText(whole(context) ?? "")] : parts;
  }

  /** Unomi's editors save half-filled actions, whose rules must still load. Such an action fails when it runs. */
  private required<T>(name: string, convert: (text: string) => T): Reader<T> {
    const read = this.read(name, (value) =>
      value === undefined || value === "" ? undefined : convert(toParameterText(value)),
    );
    return (context) => {
      const value = read(context);
      if (value === undefined) throw new InvalidInput("needs a value", this.pathTo(name));
      return value;
    };
  }
}

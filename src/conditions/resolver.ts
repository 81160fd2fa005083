import type { Condition, ConditionType } from "../model/definitions.ts";
import { InvalidInput } from "../model/errors.ts";
import type { ItemKind } from "../model/items.ts";
import { getOwn, isEmptyList, isObject, type Json, type JsonObject, setOwn, toList } from "../model/json.ts";
import { findMisspelling, unknownName } from "../model/nearest.ts";
import { joinPath } from "../model/schema.ts";
import type { Scripts } from "../scripting/scripts.ts";
import { Arguments } from "./arguments.ts";
import { definitionOf } from "./built-in.ts";
import { asField, fieldAt, type Naming } from "./fields.ts";
import type { PatternAllowance } from "./pattern.ts";
import { ALWAYS, NEVER, type Predicate } from "./predicate.ts";
import { type Filled, fillReferences, isReference, type RefusedScript } from "./references.ts";
import type { BuiltInCondition, Use } from "./types/define.ts";

const DEEPEST_NESTING = 100;
const MOST_CONDITIONS = 5000;
const KINDS: readonly ItemKind[] = ["profile", "session", "event"];

export interface TypeRegistry {
  conditionTypes: ReadonlyMap<string, ConditionType>;
  scripts: Scripts;
}

export interface ResolveOptions {
  /** Who holds the condition, as in `rule count-visits`, for the log of refused scripts. */
  origin: string;
  /** Where the condition is in the request, for errors. */
  path: string;
  /** The one kind of item that is searched or segmented, which every condition then reads, whatever its type. */
  subject?: ItemKind | undefined;
  /** A misspelt parameter is otherwise passed over, so that a definition which is stored already goes on running. */
  onMisspelling?: ((error: InvalidInput) => void) | undefined;
}

export interface ResolveTreeOptions extends ResolveOptions {
  /** A filter has no event, so event conditions pass; and a faulty part is false instead of an error. */
  filter?: boolean;
  /** The condition is a visitor's: nothing in it is run, though the types that it names may run their own scripts. */
  untrusted?: boolean;
  /** The condition is the body of a type, whose parameters have no values yet, so no script is run. */
  draft?: boolean;
  allowance?: PatternAllowance;
}

/** A condition as it was written, with custom types opened up and the meaning of each part. */
export interface ResolvedCondition {
  type: string;
  values: JsonObject;
  predicate: Predicate;
  /** The item that this part reads itself. */
  subject?: ItemKind | undefined;
  /** The item that its type was made for, which `subject` may overrule. */
  madeFor?: ItemKind | undefined;
  children: ResolvedCondition[];
  /** Its children are about the profile's past events, and not about the present one. */
  looksBack?: boolean;
  refused: RefusedScript[];
  /** Nobody can tell whether it holds. Its predicate is whichever constant keeps the whole from matching. */
  undecided?: boolean;
}

/** What a part inherits from the conditions around it. */
interface Place {
  path: string;
  depth: number;
  /** Only stored items are at hand: an event cannot reach its profile or session. */
  stored: boolean;
  subject: ItemKind | undefined;
  /** The parameters of the enclosing custom types. */
  variables: JsonObject;
  /** The custom types being opened, outermost first. */
  opening: readonly string[];
  negated: boolean;
  inPastEvents: boolean;
  trusted: boolean;
}

export function resolveTree(
  condition: Condition,
  registry: TypeRegistry,
  options: ResolveTreeOptions,
): ResolvedCondition {
  const { path, subject, untrusted } = options;
  return new Resolver(registry, options).visit(condition, {
    path,
    depth: 0,
    stored: subject !== undefined,
    subject,
    variables: {},
    opening: [],
    negated: false,
    inPastEvents: false,
    trusted: !untrusted,
  });
}

class Resolver {
  private count = 0;

  constructor(
    private readonly registry: TypeRegistry,
    private readonly options: ResolveTreeOptions,
  ) {}

  visit(input: Json, place: Place): ResolvedCondition {
    const resolved: ResolvedCondition = { type: "", values: {}, predicate: NEVER, children: [], refused: [] };
    let predicate: Predicate | undefined;
    try {
      predicate = this.meaningOf(input, resolved, place);
    } catch (error) {
      if (!(this.options.filter && error instanceof InvalidInput)) throw error;
    }
    resolved.undecided = !predicate;
    resolved.predicate = predicate ?? (place.negated ? ALWAYS : NEVER);
    return resolved;
  }

  private meaningOf(input: Json, resolved: ResolvedCondition, place: Place): Predicate | undefined {
    if (place.depth > DEEPEST_NESTING || ++this.count > MOST_CONDITIONS) {
      const limits = `at most ${MOST_CONDITIONS} parts, nested at most ${DEEPEST_NESTING} deep`;
      throw new InvalidInput(`a condition may have ${limits}`, this.options.path);
    }
    const { type: id, parameterValues: written } = readCondition(input, place.path);
    const { conditionTypes, scripts } = this.registry;
    const { draft, origin } = this.options;
    const type = conditionTypes.get(id);
    if (!type) {
      throw new InvalidInput(unknownName("condition type", id, conditionTypes.keys()), joinPath(place.path, "type"));
    }
    const filled: Filled = place.trusted
      ? fillReferences(written, place.variables, (source) => (draft ? undefined : scripts.mvel(source, origin)))
      : { values: written, incomplete: false, blocked: false, refused: [] };
    resolved.type = id;
    resolved.madeFor = kindOf(type);
    resolved.values = filled.values;
    resolved.refused = filled.refused;
    if (filled.blocked) return undefined;
    if (type.parentCondition) return this.open(type, type.parentCondition, resolved, place);

    const definition = definitionOf(type);
    if (!definition) {
      const reason = `the condition type "${id}" has no parentCondition, and its Java code cannot run here`;
      throw new InvalidInput(reason, joinPath(place.path, "type"));
    }
    const own = definition.id === id ? definition.reads : definition.reads && (kindOf(type) ?? definition.reads);
    resolved.madeFor = own;
    resolved.subject = own && (place.subject ?? own);
    const mayInherit = (name: string): boolean => !definition.evaluator && !Object.hasOwn(written, name);
    if (filled.incomplete && (definition.evaluator || draft)) return ALWAYS;
    if (draft && Object.keys(definition.parameters).some(mayInherit)) return ALWAYS;
    if (this.options.filter && resolved.subject === "event" && !place.inPastEvents) return ALWAYS;
    try {
      const use = this.use(definition, written, resolved, place);
      const predicate = definition.meaning(use);
      const misspelling = this.options.onMisspelling && use.args.misspelling();
      if (misspelling) this.options.onMisspelling?.(misspelling);
      return predicate;
    } catch (error) {
      // A refused entry can leave a list too short, which is no fault of whoever wrote it.
      if (error instanceof InvalidInput && filled.refused.length > 0) return undefined;
      if (error instanceof InvalidInput && this.options.filter && own) return NEVER;
      throw error;
    }
  }

  private open(type: ConditionType, parent: Condition, resolved: ResolvedCondition, place: Place): Predicate {
    const opening = [...place.opening, resolved.type];
    if (place.opening.includes(resolved.type)) {
      throw new InvalidInput(`condition types form a cycle: ${opening.join(" > ")}`, joinPath(place.path, "type"));
    }
    try {
      const child = this.visit(parent, {
        ...place,
        path: "parentCondition",
        depth: place.depth + 1,
        subject: place.subject ?? kindOf(type),
        variables: { ...place.variables, ...resolved.values },
        opening,
        trusted: true,
      });
      resolved.children.push(child);
      return child.predicate;
    } catch (error) {
      if (!(error instanceof InvalidInput) || !error.path?.startsWith("parentCondition")) throw error;
      throw new InvalidInput(`in the type "${resolved.type}", ${error.message}`, place.path);
    }
  }

  private use(definition: BuiltInCondition, written: JsonObject, resolved: ResolvedCondition, place: Place): Use {
    const inherits = place.depth > 0 && !definition.evaluator;
    if (inherits) resolved.values = withInherited(resolved.values, definition, place.variables);
    const args = new Arguments(resolved.values, place.path, Object.keys(definition.parameters), this.options.allowance);
    const subject = resolved.subject ?? place.subject ?? "profile";
    const { origin, untrusted } = this.options;

    const property: Use["property"] = (parameter) => {
      const fromVisitor = untrusted && (!place.trusted || isReference(getOwn(written, parameter)));
      const naming: Naming = {
        subject,
        stored: place.stored,
        lookUp: fromVisitor ? undefined : (name) => this.registry.scripts.property(name, subject, origin),
        onRefusal: (refused) => resolved.refused.push(refused),
      };
      return args.required(parameter, asField(naming));
    };

    const conditions: Use["conditions"] = (parameter, { negated = false, pastEvents = false } = {}) => {
      if (pastEvents && place.inPastEvents) throw new InvalidInput("past events cannot be nested", place.path);
      const value = args.raw(parameter) ?? args.missing(parameter);
      const writtenHere = new Set(toList(getOwn(written, parameter)));
      resolved.looksBack = pastEvents;
      resolved.children = toList(value).map((element, index) => {
        // A `parameter::` that nobody gave is true, as anywhere else.
        if (element === null && !writtenHere.has(null)) return this.visit({ type: "matchAllCondition" }, place);
        // A condition that came through a parameter is the caller's, and no part of the type that it was handed to.
        const handedIn = !writtenHere.has(element);
        return this.visit(element, {
          ...place,
          path: args.pathOf(parameter, Array.isArray(value) ? index : undefined),
          depth: place.depth + 1,
          negated: place.negated !== negated,
          ...(handedIn && { opening: [], trusted: !untrusted }),
          ...(pastEvents && { subject: "event", stored: true, inPastEvents: true }),
        });
      });
      return resolved.children.map((child) => child.predicate);
    };

    return { args, subject, field: (path) => fieldAt(subject, path, place.stored), property, conditions };
  }
}

export function readCondition(input: unknown, path: string): Condition {
  if (!isObject(input)) throw new InvalidInput("expected a condition", path);
  const { type } = input;
  const parameterValues = isEmptyList(input.parameterValues) ? {} : (input.parameterValues ?? {});
  const misspelling = findMisspelling(input, ["type", "parameterValues"], "key", (key) => joinPath(path, key));
  if (misspelling) throw misspelling;
  if (typeof type !== "string") throw new InvalidInput("expected the id of a condition type", joinPath(path, "type"));
  if (!isObject(parameterValues)) throw new InvalidInput("expected an object", joinPath(path, "parameterValues"));
  return { type, parameterValues };
}

/** As in Unomi, a type that is tagged for one kind of item reads that item throughout. */
function kindOf({ metadata }: ConditionType): ItemKind | undefined {
  const kinds = KINDS.filter((kind) => metadata.systemTags.includes(`${kind}Condition`));
  return kinds.length === 1 ? kinds[0] : undefined;
}

function withInherited(values: JsonObject, definition: BuiltInCondition, variables: JsonObject): JsonObject {
  const all = { ...values };
  for (const name of Object.keys(definition.parameters)) {
    const inherited = getOwn(variables, name);
    if (all[name] === undefined && inherited !== undefined) setOwn(all, name, inherited);
  }
  return all;
}

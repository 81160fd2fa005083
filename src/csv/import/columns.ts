import { InvalidInput } from "../../model/errors.ts";
import { fold } from "../../model/fold.ts";
import { unknownName } from "../../model/nearest.ts";
import type { PropertyType } from "../../model/property-type.ts";
import type { CellType, ColumnType } from "../format/cells.ts";
import { unguardText } from "../format/formulas.ts";
import { ID_COLUMN, propertyFinder, propertyNameOf, SEGMENTS_COLUMN } from "../format/names.ts";
import { declaredType } from "./plan.ts";

/** The operator's word on one column, which is named by its header or by its number from 1. */
export interface ColumnChoice {
  column: string;
  /** Null leaves the column out. */
  property: string | null;
  type?: CellType | undefined;
}

export interface NamedColumn {
  index: number;
  name: string;
  property: string | null;
  /** Whether a property type gives its type. */
  declared: boolean;
  /** Undefined if the cells have to show it. */
  given: ColumnType | undefined;
}

/** Names of columns whose digits are labels, and of those in which `NO` is Norway and `ja` Japanese. */
const CODE_NAME =
  /(^|_)(id|ip|no|code|number|version|phone|mobile|fax|zip|plz|country|lang|language|locale)$|[a-z](Id|Ip|No|Code|Number|Version|Phone)$/;

export function isOwnExport(names: readonly string[]): boolean {
  return names[0] === ID_COLUMN && names.findLast(Boolean) === SEGMENTS_COLUMN;
}

/** Gives each column its property. In contextd's own exports the headers are the properties, to the letter. */
export function nameColumns(
  names: readonly string[],
  types: readonly PropertyType[],
  choices: readonly ColumnChoice[],
): NamedColumn[] {
  const findProperty = propertyFinder(types);
  const isOwn = isOwnExport(names);
  const chosen = new Map(choices.map((choice) => [indexOf(choice.column, names), choice]));
  const suggest = (name: string, index: number): string | undefined => {
    if (!isOwn) return findProperty(name) ?? propertyNameOf(name);
    return index < names.lastIndexOf(SEGMENTS_COLUMN) ? unguardText(name) : undefined;
  };

  return names.map((name, index) => {
    const choice = chosen.get(index);
    const property = choice ? choice.property : suggest(name, index) || null;
    const declared = property === null ? undefined : declaredType(types, property);
    const isText = property === null || property === ID_COLUMN || (!isOwn && CODE_NAME.test(property));
    const type = choice?.type ?? (isText ? "string" : isOwn ? "any" : undefined);
    return {
      index,
      name,
      property,
      declared: Boolean(declared),
      given: declared ?? (type && { type, multivalued: false }),
    };
  });
}

function indexOf(column: string, names: readonly string[]): number {
  const named = names.findIndex((name) => fold(name) === fold(column));
  if (named >= 0) return named;
  if (!/^\d+$/.test(column)) throw new InvalidInput(unknownName("column", column, names));
  if (Number(column) >= 1 && Number(column) <= names.length) return Number(column) - 1;
  throw new InvalidInput(`there is no column ${column}; the file has ${names.length}`);
}

import { type Command, Option } from "commander";
import type { ImportConfiguration } from "../csv/configurations.ts";
import { CELL_TYPES } from "../csv/format/cells.ts";
import { DECIMAL_SEPARATORS } from "../csv/format/numbers.ts";
import { checkColumnSeparator } from "../csv/format/separators.ts";
import type { ColumnChoice } from "../csv/import/columns.ts";
import type { OpenQuestion, Survey, SurveyOptions } from "../csv/import/survey.ts";
import { OperatorError } from "../model/errors.ts";
import { unknownName } from "../model/nearest.ts";
import { DATE_ORDERS } from "../model/written-dates.ts";
import { type ServerOptions, withServerOptions } from "./server-client.ts";

export interface ImportOptions extends Omit<SurveyOptions, "columns" | "usesIds">, ServerOptions {
  column?: ColumnChoice[];
  mergeOn?: string;
  merge: boolean;
  existing: "update" | "replace" | "keep";
  dryRun?: boolean;
}

export function withImportOptions(command: Command): Command {
  const existing = new Option("--existing <what>", "what becomes of a profile that a row matches");
  command
    .option("--merge-on <property>", "match rows to profiles on this (default: profileId, or else email)")
    .option("--no-merge", "make a new profile of every row")
    .addOption(existing.choices(["update", "replace", "keep"]).default("update"))
    .option("--dry-run", "show how the file is read, and import nothing")
    .optionsGroup("Where the file does not show it:")
    .option("--column <header=property[:type]>", "name a column, by header or number; header= leaves it out", addColumn)
    .option("--separator <character>", "such as ; or tab", (text) => checkColumnSeparator(text, "--separator"))
    .option("--list-separator <text>", "between the values of a multivalued property (default: ;)")
    .option("--encoding <name>", "such as windows-1251")
    .option("--header", "the table starts with a header")
    .option("--no-header", "it does not")
    .option("--skip-lines <count>", "how many lines stand above the table", wholeNumber("--skip-lines", /^\d{1,6}$/))
    .addOption(new Option("--decimal-separator <mark>", "how to read 1,234").choices(DECIMAL_SEPARATORS))
    .addOption(new Option("--date-order <order>", "how to read 01/02/2024").choices(DATE_ORDERS))
    .option(
      "--earliest-year <year>",
      "with 1930, 31 is 1931 and 29 is 2029",
      wholeNumber("--earliest-year", /^[12]\d{3}$/),
    );
  return withServerOptions(command);
}

/** As in `--date-order dmy or --date-order mdy`. */
export function optionsThatSettle({ option, choices }: OpenQuestion): string {
  if (option === "mapping") return "--column, as in --column 1=email --column 2=firstName --column 3=";
  const flag = `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  const isOpen = option === "encoding" || option === "earliestYear";
  return isOpen
    ? `${flag}, such as ${choices.join(" or ")}`
    : choices.map((choice) => `${flag} ${choice}`).join(" or ");
}

/** The survey's configuration, with what the options say about matching. */
export function configurationOf({ configuration, columns }: Survey, options: ImportOptions): ImportConfiguration {
  const { mergeOn, merge, existing } = options;
  const chosen = columns.find(({ property, name }) => property && (property === mergeOn || name === mergeOn));
  if (mergeOn && !chosen) {
    const properties = columns.flatMap(({ property }) => property ?? []);
    throw new OperatorError(`--merge-on: ${unknownName("column", mergeOn, properties)}`);
  }
  const mergingProperty = merge ? (chosen?.property ?? configuration.mergingProperty) : null;
  return {
    ...configuration,
    mergingProperty,
    overwriteExistingProfiles: existing !== "keep",
    propertiesToOverwrite: existing === "replace" ? null : configuration.propertiesToOverwrite,
  };
}

function addColumn(text: string, earlier: ColumnChoice[] = []): ColumnChoice[] {
  const [, column, target = ""] = /^(.+)=([^=]*)$/s.exec(text) ?? [];
  if (!column)
    throw new OperatorError(`--column ${text}: expected HEADER=PROPERTY, as in "E-Mail=email" or 3=zip:string`);
  const type = CELL_TYPES.find((name) => target.endsWith(`:${name}`));
  const property = type ? target.slice(0, -type.length - 1) : target;
  return [...earlier, { column, property: property || null, type }];
}

function wholeNumber(flag: string, form: RegExp): (text: string) => number {
  return (text) => {
    if (!form.test(text)) throw new OperatorError(`${flag} cannot be ${JSON.stringify(text)}`);
    return Number(text);
  };
}

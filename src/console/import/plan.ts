import type { Survey } from "../../csv/import/survey.ts";
import type { JsonObject } from "../../model/json.ts";
import { post } from "../api/client.ts";

export const IMPORTS_PATH = "/cxs/importConfiguration";

/** The server reads no more than this for a preview. */
const PREVIEW_BYTES = 256 * 1024;

export interface FileColumn {
  index: number;
  name: string;
  /** Null leaves the column out. */
  property: string | null;
  /** Undefined where the property has a type of its own. */
  type: string | undefined;
}

export type Preview = Omit<Survey, "columns"> & { columns: FileColumn[] };

/** What the user has made of a preview. */
export interface ImportChoices {
  columns: FileColumn[];
  /** Empty makes every row a new profile. */
  mergingProperty: string;
  answers: Record<string, string>;
}

function formOf(fields: Record<string, string | Blob>): FormData {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  return form;
}

export async function loadPreview(file: File, options: Record<string, string>): Promise<Preview> {
  const start = formOf({ file: file.slice(0, PREVIEW_BYTES) });
  const preview = await post<Preview>(`${IMPORTS_PATH}/preview?${new URLSearchParams(options)}`, start);
  // Doubts about the mapping are settled by mapping the columns.
  return { ...preview, doubts: preview.doubts.filter(({ option }) => option !== "mapping") };
}

export const mappedOf = (columns: FileColumn[]): string[] => columns.flatMap(({ property }) => property || []);

/** Throws where the plan is not complete. */
export function configurationFor({ configuration, doubts }: Preview, plan: ImportChoices): JsonObject {
  const mapped = mappedOf(plan.columns);
  const twice = mapped.find((property, index) => mapped.indexOf(property) !== index);
  const open = doubts.find(({ option }) => !plan.answers[option]);
  if (mapped.length === 0) throw new Error("Give at least one column a property.");
  if (twice) throw new Error(`Two columns would fill ${twice}.`);
  if (plan.mergingProperty && !mapped.includes(plan.mergingProperty))
    throw new Error(`No column fills ${plan.mergingProperty}, which the rows are to be matched by.`);
  if (open) throw new Error(`One question is still open. ${open.message}`);
  const byProperty = (read: (column: FileColumn) => string | number | undefined): JsonObject =>
    Object.fromEntries(plan.columns.flatMap((column) => (column.property ? [[column.property, read(column)]] : [])));
  return {
    ...configuration,
    mergingProperty: plan.mergingProperty || null,
    propertiesToOverwrite: mapped,
    properties: {
      ...configuration.properties,
      ...plan.answers,
      mapping: byProperty(({ index }) => index),
      types: byProperty(({ type }) => type),
    },
  };
}

/** Resolves with the import's id once the server holds the whole file. */
export async function startImport(file: File, configuration: JsonObject): Promise<string> {
  const itemId = `console-${new Date().toISOString().replace(/\D/g, "")}`;
  await post(IMPORTS_PATH, { ...configuration, itemId, name: file.name });
  await post(`${IMPORTS_PATH}/oneshot`, formOf({ importConfigId: itemId, file }));
  return itemId;
}

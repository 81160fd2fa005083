import * as z from "zod";
import { flag, listOf, objectOrEmpty } from "../model/definitions.ts";
import { parse } from "../model/schema.ts";
import { KeyedMutex } from "../runtime/keyed-mutex.ts";
import type { Documents } from "../store/store.ts";

const text = z.string().nullable().default(null);
const textOr = (fallback: string): z.ZodType<string> =>
  z
    .string()
    .nullish()
    .transform((value) => value ?? fallback);

const rejectionSchema = z.object({
  errorCode: z.string(),
  lineContent: text,
  lineNb: z.int(),
  reason: z.string().optional(),
});
export type Rejection = z.infer<typeof rejectionSchema>;

export const importCountsSchema = z.object({
  totalLinesNb: z.int().default(0),
  successCount: z.int().default(0),
  failureCount: z.int().default(0),
  errors: listOf(rejectionSchema),
});
export type ImportCounts = z.infer<typeof importCountsSchema>;

/** `problem` is why the run as a whole failed. */
const executionFields = { date: z.number(), problem: z.string().optional() };

const commonFields = {
  itemId: z
    .string()
    .min(1)
    .max(255)
    .nullish()
    .transform((id) => id ?? crypto.randomUUID()),
  scope: text,
  name: text,
  description: text,
  configType: text.describe("oneshot or recurrent"),
  properties: objectOrEmpty,
  columnSeparator: textOr(","),
  lineSeparator: textOr("\n"),
  multiValueSeparator: textOr(";"),
  multiValueDelimiter: textOr(""),
  active: flag(false),
  status: text,
};

export const importConfigurationSchema = z.object({
  ...commonFields,
  itemType: z.literal("importConfig").catch("importConfig"),
  executions: listOf(
    importCountsSchema.extend({ ...executionFields, run: z.string().optional(), bytes: z.int().optional() }),
  ),
  mergingProperty: text,
  overwriteExistingProfiles: flag(false),
  propertiesToOverwrite: z.array(z.string()).nullable().default(null),
  hasHeader: flag(false),
  hasDeleteColumn: flag(false),
});
export type ImportConfiguration = z.infer<typeof importConfigurationSchema>;

export const exportConfigurationSchema = z.object({
  ...commonFields,
  itemType: z.literal("exportConfig").catch("exportConfig"),
  executions: listOf(z.object({ ...executionFields, extractedProfiles: z.int().default(0) })),
});
export type ExportConfiguration = z.infer<typeof exportConfigurationSchema>;

export type Configuration = ImportConfiguration | ExportConfiguration;

export function isRecurrent({ configType }: Configuration): boolean {
  return configType === "recurrent";
}

/** The stored configurations of one kind. */
export class Configurations<T extends Configuration> {
  private readonly mutex = new KeyedMutex();

  constructor(
    private readonly documents: Documents,
    private readonly collection: string,
    private readonly schema: z.ZodType<T>,
  ) {}

  async list(): Promise<T[]> {
    const stored = [...(await this.documents.list(this.collection)).values()];
    return stored.map((each) => parse(this.schema, each)).sort((a, b) => (a.itemId < b.itemId ? -1 : 1));
  }

  async get(id: string): Promise<T | undefined> {
    const stored = await this.documents.get(this.collection, id);
    return stored && parse(this.schema, stored);
  }

  put(configuration: T): Promise<void> {
    const { itemId } = configuration;
    return this.mutex.run(itemId, () => this.documents.put(this.collection, itemId, configuration));
  }

  remove(id: string): Promise<void> {
    return this.mutex.run(id, () => this.documents.remove(this.collection, id));
  }

  /** Changes what is stored now, so a run that ends neither undoes a save nor brings a deleted one back. */
  update(id: string, change: (configuration: T) => void): Promise<void> {
    return this.mutex.run(id, async () => {
      const configuration = await this.get(id);
      if (!configuration) return;
      change(configuration);
      await this.documents.put(this.collection, id, configuration);
    });
  }
}

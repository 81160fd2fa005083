import { applyPatch } from "rfc6902";
import * as z from "zod";
import { type DefinitionKind, definitionSchemas } from "../../model/definition-kinds.ts";
import { InvalidInput } from "../../model/errors.ts";
import { copyJson, type Json, type JsonObject } from "../../model/json.ts";
import { unknownName } from "../../model/nearest.ts";
import { joinPath, jsonValue, parse } from "../../model/schema.ts";
import { type Clock, isoSecond } from "../../model/time.ts";
import type { Documents } from "../../store/store.ts";
import type { Catalog, SaveOptions } from "./catalog.ts";

const PATCHED_KINDS = new Map<string, DefinitionKind>([
  ["condition", "conditionType"],
  ["action", "actionType"],
  ["goal", "goal"],
  ["campaign", "campaign"],
  ["persona", "persona"],
  ["propertyType", "propertyType"],
  ["rule", "rule"],
  ["segment", "segment"],
  ["scoring", "scoring"],
]);

export const patchSchema = z.object({
  itemId: z.string().min(1).max(500),
  patchedItemId: z.string(),
  patchedItemType: z.string(),
  operation: z.enum(["patch", "override", "remove"]),
  data: jsonValue.optional(),
});
export type Patch = z.infer<typeof patchSchema>;

const pointer = z.string().regex(/^(\/.*)?$/s, "expected a JSON pointer, such as /metadata/name");
const operationsSchema = z.array(
  z.discriminatedUnion("op", [
    z.object({ op: z.literal("remove"), path: pointer }),
    z.object({ op: z.literal("add"), path: pointer, value: jsonValue }),
    z.object({ op: z.literal("replace"), path: pointer, value: jsonValue }),
    z.object({ op: z.literal("test"), path: pointer, value: jsonValue }),
    z.object({ op: z.literal("move"), path: pointer, from: pointer }),
    z.object({ op: z.literal("copy"), path: pointer, from: pointer }),
  ]),
);

const COLLECTION = "patch";

/** Edits to definitions that are applied once each, so that a plugin can bring them at every start. */
export class Patches {
  constructor(
    private readonly catalog: Catalog,
    private readonly documents: Documents,
    private readonly clock: Clock,
  ) {}

  async apply(patch: Patch, options: SaveOptions & { force?: boolean } = {}): Promise<void> {
    const { itemId, patchedItemId: id, patchedItemType, operation, data } = patch;
    const kind = PATCHED_KINDS.get(patchedItemType);
    if (!kind)
      throw new InvalidInput(unknownName("item type", patchedItemType, PATCHED_KINDS.keys()), "patchedItemType");
    if (!options.force && (await this.documents.get(COLLECTION, itemId))) return;
    const stored = this.catalog.get(kind, id);
    if (!stored) return;

    if (operation === "remove") await this.catalog.remove(kind, id, options);
    else {
      const result = parse<{ itemId: string }>(
        definitionSchemas[kind],
        operation === "patch" ? patched(stored, data) : data,
        "data",
      );
      if (result.itemId !== id) throw new InvalidInput("a patch cannot change a definition's id", "data");
      await this.catalog.save(kind, result, options);
    }
    await this.documents.put(COLLECTION, itemId, { ...patch, lastApplication: isoSecond(this.clock()) });
  }
}

function patched(definition: JsonObject, data: Json | undefined): JsonObject {
  const copy = copyJson(definition);
  for (const [index, operation] of parse(operationsSchema, data, "data").entries()) {
    // Unomi's definitions show an unset field as null, which "replace" can reach. Here it is simply absent.
    const unset = operation.op === "replace" && /^(\/metadata)?\/\w+$/.test(operation.path);
    const [failure] = applyPatch(copy, [unset ? { ...operation, op: "add" } : operation]);
    if (failure) throw new InvalidInput(failure.message, joinPath("data", index));
  }
  return copy;
}

import { Elysia } from "elysia";
import type { Catalog } from "../../engine/catalog/catalog.ts";
import type { JsonObject } from "../../model/json.ts";
import type { PluginDefinition } from "../../plugins/definitions.ts";
import { reads } from "./conventions.ts";

const TYPE_KINDS = ["conditionType", "actionType", "propertyType"] as const;

function typesByPlugin(catalog: Catalog, definitions: readonly PluginDefinition[]): Record<string, JsonObject[]> {
  const types = TYPE_KINDS.flatMap((kind) =>
    catalog.list(kind).flatMap((type) => {
      const shipped = definitions.find((each) => each.kind === kind && each.id === type.itemId);
      const plugin = shipped?.plugin ?? (catalog.isBuiltIn(kind, type.itemId) ? "built-in" : undefined);
      return plugin === undefined ? [] : [{ plugin, type }];
    }),
  );
  const groups = Map.groupBy(types, ({ plugin }) => plugin);
  return Object.fromEntries(Array.from(groups, ([plugin, group]) => [plugin, group.map(({ type }) => type)]));
}

export function pluginRoutes(catalog: Catalog, definitions: readonly PluginDefinition[]) {
  return new Elysia({ tags: ["Definitions"] }).get(
    "/definitions/typesByPlugin",
    () => typesByPlugin(catalog, definitions),
    reads("List the condition, action and property types that each plugin brings"),
  );
}

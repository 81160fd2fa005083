import type { Catalog } from "../../engine/catalog/catalog.ts";
import type { DefinitionKind, Definitions, Rule } from "../../model/definition-kinds.ts";
import type { PropertyType } from "../../model/property-type.ts";
import { contentHash } from "../content-hash.ts";
import { GENERATED_KEY } from "./items.ts";

/** The `ruleFingerprint` of each rule that Unomi ships, from 1.9.1 to 3.0. */
const DEFAULT_RULES = new Map([
  ["_ed2tvbd9p_evaluateProfileAge.json", "3n3dniz51gitj"],
  ["_t7caz8npj_evaluateProfileSegments", "268tfrhawg0fj"],
  ["modifyAnyConsent", "10ohu8c3e58jc"],
  ["_z21qiv8b1_newSession", "26g6alt9mih4j"],
  ["_ajhg9u2s5_sessionAssigned", "1908sm6kq9473"],
  ["_i6iqbc3x8_sessionPageReferrer", "3cyn7ysmfp160"],
  ["_8s3odnl0n_sessionReferrer", "3d9g4zgmh8iry"],
  ["updateProperties", "3l561ex2jp4im"],
  ["optimizationTest", "m2f923y8qhgv"],
  ["form-mapping-example", "28wbhtzz5prhz"],
  ["cdp_sessionEvent", "447wlb6v04c6"],
  ["updateConsent", "11cwwqnrk7ywe"],
  ["updateLists", "3aeem3ad3h22o"],
]);

export interface KnownDefinitions {
  catalog: Pick<Catalog, "get" | "isBuiltIn">;
  /** The ids of the rules that belong to Unomi's goals and campaigns. */
  derivedRules: ReadonlySet<string>;
}

type Tests = { [K in DefinitionKind]?: (definition: Definitions[K], known: KnownDefinitions) => boolean };

const TESTS: Tests = {
  rule: (rule, { derivedRules }) =>
    DEFAULT_RULES.get(rule.itemId) === ruleFingerprint(rule) || derivedRules.has(rule.itemId) || isGenerated(rule),
  propertyType(type, { catalog }) {
    const ours = catalog.isBuiltIn("propertyType", type.itemId) && catalog.get("propertyType", type.itemId);
    return Boolean(ours && contentHash(effectOf(ours)) === contentHash(effectOf(type)));
  },
  personaSession: ({ profileId }, { catalog }) => catalog.isBuiltIn("persona", profileId ?? ""),
};

/** Whether Unomi made this definition itself, so that ours stands or the engine derives its like. */
export function isUnomisOwn<K extends DefinitionKind>(
  kind: K,
  definition: Definitions[K],
  known: KnownDefinitions,
): boolean {
  return TESTS[kind]?.(definition, known) ?? known.catalog.isBuiltIn(kind, definition.itemId);
}

function ruleFingerprint({ metadata, linkedItems: _, ...effect }: Rule): string {
  return contentHash({ ...effect, enabled: metadata.enabled, scope: metadata.scope });
}

/** Also those that outlived the segment or goal that they were made for. */
function isGenerated({ itemId, metadata, actions }: Rule): boolean {
  const counts = itemId.startsWith(GENERATED_KEY) && actions[0]?.type === "setEventOccurenceCountAction";
  return counts || (metadata.hidden && Boolean(metadata.name?.startsWith("Auto generated rule for ")));
}

function effectOf({
  metadata,
  type,
  mergeStrategy,
  multivalued,
  automaticMappingsFrom,
  ...rest
}: PropertyType): object {
  const isPersonal = metadata.systemTags.includes("personalIdentifierProperties");
  return [type, mergeStrategy, Boolean(multivalued), automaticMappingsFrom, rest.protected, isPersonal];
}

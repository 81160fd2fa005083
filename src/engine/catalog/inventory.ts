import type { Explanation } from "../../conditions/explain.ts";
import type { RefusedScript } from "../../conditions/references.ts";
import type { Definitions } from "../../model/definition-kinds.ts";
import { InvalidInput } from "../../model/errors.ts";
import { newProfile } from "../../model/items.ts";
import type { SegmentJob } from "../jobs/segment-job.ts";
import type { Explainer } from "../reports/explain.ts";
import { classifierKey } from "../segments/classifier.ts";
import type { Catalog } from "./catalog.ts";

export const RUNNING_KINDS = [
  "rule",
  "segment",
  "scoring",
  "goal",
  "campaign",
  "experience",
  "webhook",
  "userList",
] as const;
type RunningKind = (typeof RUNNING_KINDS)[number];

/** A definition, and how it stands. */
export interface InventoryEntry<Definition = Definitions[RunningKind]> {
  definition: Definition;
  /** For `If-Match`, in quotes. */
  version: string | undefined;
  builtIn: boolean;
  /** Why it cannot work, although it is enabled, with the remedy. */
  problem: string | null;
  /** It has yet to reach every profile. */
  behind: boolean;
  /** The expressions of a rule or a segment that the script filters refuse. */
  refused: RefusedScript[];
}

export function takeInventory(
  { catalog, segmentJob, explainer }: { catalog: Catalog; segmentJob: SegmentJob; explainer: Explainer },
  kind: RunningKind,
): Promise<InventoryEntry[]> {
  const behind = new Set(segmentJob.behind());

  /** Whether a script is refused does not depend on the visitor, so explaining to an empty profile finds them all. */
  async function refusedIn(id: string): Promise<RefusedScript[]> {
    if (kind !== "rule" && kind !== "segment") return [];
    try {
      const finding = await explainer.explain({ [`${kind}Id`]: id, profile: newProfile("") });
      const inActions = finding.refusedInActions.map(({ source, ...refusal }) => ({ script: source, ...refusal }));
      return [...refusedInTree(finding), ...inActions];
    } catch (error) {
      if (error instanceof InvalidInput) return [];
      throw error;
    }
  }

  return Array.fromAsync(catalog.list(kind), async (definition) => ({
    definition,
    version:
      catalog.get(kind, definition.itemId) === definition ? catalog.versionOf(kind, definition.itemId) : "outdated",
    builtIn: catalog.isBuiltIn(kind, definition.itemId),
    problem: catalog.problemWith(kind, definition) ?? null,
    behind: (kind === "segment" || kind === "scoring") && behind.has(classifierKey(kind, definition.itemId)),
    refused: await refusedIn(definition.itemId),
  }));
}

function refusedInTree({ refused, children }: Explanation): RefusedScript[] {
  return [...refused.filter(({ layer }) => layer), ...children.flatMap(refusedInTree)];
}

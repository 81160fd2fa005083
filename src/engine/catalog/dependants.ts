import type { ClassifierKind, DefinitionReader, Scoring, Segment } from "../../model/definition-kinds.ts";
import type { Condition } from "../../model/definitions.ts";
import { sameJson } from "../../model/json.ts";
import { removeReferences } from "../definitions/remove-references.ts";
import { classifierKey } from "../segments/classifier.ts";
import type { CompiledSegments } from "../segments/classifier-index.ts";

export interface Dependants {
  segments: Segment[];
  scorings: Scoring[];
}

/** The segments and scoring plans that name this one, outright or through a custom condition type, enabled or not. */
export function dependantsOf(
  kind: ClassifierKind,
  id: string,
  definitions: DefinitionReader,
  { classifiers }: CompiledSegments,
): Dependants {
  const compiled = new Set(classifiers.dependencies.dependantsOf(classifierKey(kind, id)).map(({ key }) => key));
  const segmentIds = definitions.list("segment").map(({ itemId }) => itemId);
  const names = (condition: Condition | null | undefined): boolean =>
    Boolean(condition && !sameJson(removeReferences(condition, kind, id, segmentIds), condition));
  return {
    segments: definitions
      .list("segment")
      .filter(({ itemId, condition }) => compiled.has(classifierKey("segment", itemId)) || names(condition)),
    scorings: definitions
      .list("scoring")
      .filter(
        ({ itemId, elements }) =>
          compiled.has(classifierKey("scoring", itemId)) || elements.some((each) => names(each.condition)),
      ),
  };
}

/** The dependants as they must be once what they name is gone. One with nothing left is disabled. */
export function withoutMentions(
  { segments, scorings }: Dependants,
  kind: ClassifierKind,
  id: string,
  segmentIds: readonly string[],
): Dependants {
  return {
    segments: segments.map((segment) => {
      const condition = (segment.condition && removeReferences(segment.condition, kind, id, segmentIds)) ?? null;
      const enabled = segment.metadata.enabled && condition !== null;
      return { ...segment, condition, metadata: { ...segment.metadata, enabled } };
    }),
    scorings: scorings.map((scoring) => {
      const elements = scoring.elements.flatMap(({ condition: written, value }) => {
        const condition = removeReferences(written, kind, id, segmentIds);
        return condition ? { condition, value } : [];
      });
      const enabled = scoring.metadata.enabled && elements.length > 0;
      return { ...scoring, elements, metadata: { ...scoring.metadata, enabled } };
    }),
  };
}

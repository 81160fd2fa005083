import type { Condition } from "../../model/definitions.ts";
import { sameJson } from "../../model/json.ts";
import type { Program } from "../program.ts";
import { type ClassifierKind, classifierKey } from "../segments/classifier.ts";
import { cutOut } from "../segments/cut-out.ts";
import type { Scoring, Segment } from "./kinds.ts";
import type { DefinitionReader } from "./shelves.ts";

export interface Dependants {
  segments: Segment[];
  scorings: Scoring[];
}

/** The segments and plans that name this one, outright or through a custom condition type, enabled or not. */
export function dependantsOf(
  kind: ClassifierKind,
  id: string,
  definitions: DefinitionReader,
  program: Program,
): Dependants {
  const compiled = new Set(
    program.classifiers.dependencies.dependantsOf(classifierKey(kind, id)).map(({ key }) => key),
  );
  const names = (condition: Condition | null | undefined): boolean =>
    Boolean(condition && !sameJson(cutOut(condition, kind, id), condition));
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
export function withoutMentions({ segments, scorings }: Dependants, kind: ClassifierKind, id: string): Dependants {
  return {
    segments: segments.map((segment) => {
      const condition = (segment.condition && cutOut(segment.condition, kind, id)) ?? null;
      const enabled = segment.metadata.enabled && condition !== null;
      return { ...segment, condition, metadata: { ...segment.metadata, enabled } };
    }),
    scorings: scorings.map((plan) => {
      const elements = plan.elements.flatMap(({ condition: written, value }) => {
        const condition = cutOut(written, kind, id);
        return condition ? { condition, value } : [];
      });
      const enabled = plan.metadata.enabled && elements.length > 0;
      return { ...plan, elements, metadata: { ...plan.metadata, enabled } };
    }),
  };
}

import type { Experience } from "../../model/definition-kinds.ts";
import type { Condition } from "../../model/definitions.ts";
import type { Profile } from "../../model/items.ts";
import { isoInstant } from "../../model/time.ts";
import type { ShownVariant } from "./show.ts";
import { variantFor } from "./show.ts";

/** One condition whose parts are the audiences, in their order. */
export function anyAudience({ audiences }: Experience): Condition {
  const subConditions = audiences.map(
    ({ condition }) => condition ?? { type: "matchAllCondition", parameterValues: {} },
  );
  return { type: "booleanCondition", parameterValues: { operator: "or", subConditions } };
}

/** What a person gets, given the first audience that holds for them, and why in words. */
export function explainVariant(
  { itemId, audiences, metadata }: Experience,
  first: number,
  profile: Profile,
): { shown: ShownVariant | null; why: string[] } {
  const audience = audiences[first];
  if (!audience) return { shown: null, why: ["No audience holds for this person, so the page keeps its own content."] };
  const { variant, kept } = variantFor(profile, itemId, audience);
  const weights = audience.variants.reduce((sum, { weight }) => sum + weight, 0);
  const how = kept
    ? `They keep “${variant.id}”, which they were first shown on ${isoInstant(kept.shownAt).slice(0, 10)}.`
    : `They would draw “${variant.id}”, which has ${Math.round((100 * variant.weight) / weights)}% of the weight.`;
  return {
    shown: metadata.enabled ? { audience: audience.id, variant: variant.id, content: variant.content } : null,
    why: [`The first audience that holds is “${audience.id}”.`, how],
  };
}

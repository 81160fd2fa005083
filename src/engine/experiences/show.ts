import { INTERNAL_CHANGED } from "../../actions/action-context.ts";
import { isCrawler } from "../../actions/user-agent.ts";
import type { Audience, Variant } from "../../model/experience.ts";
import type { Profile } from "../../model/items.ts";
import type { JsonObject } from "../../model/json.ts";
import { setOwn } from "../../model/json.ts";
import type { ProfileContext } from "../contexts/profile-context.ts";
import type { VariantAssignment } from "./assignments.ts";
import { assignmentsOf, setAssignments } from "./assignments.ts";

export interface ShownVariant {
  audience: string;
  variant: string;
  content: JsonObject;
}

/** What the visitor gets of each experience. From now on it is theirs, and they count in its report. */
export async function showExperiences(
  context: ProfileContext,
  ids: readonly string[],
): Promise<Record<string, ShownVariant>> {
  const { profile, client, compiled, work } = context;
  const running = [...new Set(ids)]
    .flatMap((id) => compiled.experiences.get(id) ?? [])
    .filter(({ experience }) => experience.metadata.enabled);
  await context.loadHistories(running.flatMap(({ histories }) => histories));
  const [facts, counts] = [context.facts(), !isCrawler(client?.header("user-agent"))];

  const shown: Record<string, ShownVariant> = {};
  await work.budget.each(running, ({ experience: { itemId }, audiences }) => {
    const audience = audiences.find(({ holds }) => holds(facts))?.audience;
    if (!audience) return;
    const { variant, kept } = variantFor(profile, itemId, audience);
    setOwn(shown, itemId, { audience: audience.id, variant: variant.id, content: variant.content });
    if (kept || !counts) return;
    const others = assignmentsOf(profile, itemId).filter((each) => each.audience !== audience.id);
    setAssignments(profile, itemId, [
      ...others,
      { audience: audience.id, variant: variant.id, value: null, shownAt: work.now },
    ]);
    context.changes |= INTERNAL_CHANGED;
  });
  return shown;
}

/** The variant that the person has, while it still has a weight, or else the one that they draw. It changes nothing. */
export function variantFor(
  profile: Profile,
  experienceId: string,
  { id, variants }: Audience,
): { variant: Variant; kept: VariantAssignment | undefined } {
  const kept = assignmentsOf(profile, experienceId).find(({ audience }) => audience === id);
  const held = variants.find((variant) => variant.id === kept?.variant && variant.weight > 0);
  if (held) return { variant: held, kept };

  // Weighted rendezvous hashing. A preview, a retry and an edge node's replay all draw alike, and those whose variant is
  // gone spread over the others by weight.
  const scores = variants.map((variant) => {
    const hash = Bun.hash.xxHash64(JSON.stringify([profile.itemId, experienceId, id, variant.id]));
    return { variant, score: variant.weight / -Math.log((Number(hash >> 12n) + 0.5) / 2 ** 52) };
  });
  return { variant: scores.reduce((best, each) => (each.score > best.score ? each : best)).variant, kept: undefined };
}

import type { Path, Predicate } from "../../conditions/predicate.ts";
import { compare } from "../../conditions/predicate.ts";
import { addAmounts } from "../../model/amounts.ts";
import type { Profile } from "../../model/items.ts";
import { internalOf } from "../../model/items.ts";
import { getOwn, setOwn } from "../../model/json.ts";
import { eachId } from "../../runtime/each-id.ts";
import type { EngineDeps } from "../contexts/profile-context.ts";
import { loadMaster } from "../transactions/find-master.ts";

// A person's variants are kept on their profile, so they are saved, merged and erased with it.

/** The variant that a person has in one audience of an experience. */
export interface VariantAssignment {
  audience: string;
  variant: string;
  /** The sum over their goal events since `shownAt`. Null until the first. */
  value: number | null;
  shownAt: number;
}

export type VariantOutcome = Omit<VariantAssignment, "shownAt">;

/** Each outcome is stored as one text, so that a report is a count of the terms at this path. */
export const outcomesPath = (experienceId: string): Path => ["internal", "experiences", experienceId];

export const wasShown = (experienceId: string): Predicate =>
  compare("profile", outcomesPath(experienceId), { is: "present" });

export function readOutcome(text: string): VariantOutcome {
  const [audience, variant, value]: [string, string, number | null] = JSON.parse(text);
  return { audience, variant, value };
}

export function assignmentsOf({ internal }: Profile, experienceId: string): VariantAssignment[] {
  const times = getOwn(internal?.firstShown ?? {}, experienceId);
  const outcomes = getOwn(internal?.experiences ?? {}, experienceId) ?? [];
  return outcomes.map((text, index) => ({ ...readOutcome(text), shownAt: times?.[index] ?? 0 }));
}

export function setAssignments(
  profile: Profile,
  experienceId: string,
  assignments: readonly VariantAssignment[],
): void {
  const internal = internalOf(profile);
  internal.experiences ??= {};
  internal.firstShown ??= {};
  if (assignments.length === 0) {
    delete internal.experiences[experienceId];
    delete internal.firstShown[experienceId];
    return;
  }
  setOwn(
    internal.experiences,
    experienceId,
    assignments.map(({ audience, variant, value }) => JSON.stringify([audience, variant, value])),
  );
  setOwn(
    internal.firstShown,
    experienceId,
    assignments.map(({ shownAt }) => shownAt),
  );
}

export function withConversion(assignment: VariantAssignment, amount: number): VariantAssignment {
  return { ...assignment, value: addAmounts(assignment.value, amount) };
}

/** Takes a deleted experience off every profile, so that a new one of its id starts from nothing. */
export async function forgetExperience(
  { searches, transactions }: Pick<EngineDeps, "searches" | "transactions">,
  experienceId: string,
): Promise<void> {
  await transactions.drain();
  await eachId(searches.scanIds({ kind: "profile", where: wasShown(experienceId), now: 0 }), (id) =>
    transactions.run(async (work) => {
      const profile = await loadMaster(id, work);
      if (!profile) return;
      setAssignments(profile, experienceId, []);
      work.saveProfile(profile);
    }),
  );
}

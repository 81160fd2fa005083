import { fromMillionths, toMillionths } from "../../model/amounts.ts";
import type { Experience } from "../../model/definition-kinds.ts";
import type { Audience, Variant } from "../../model/experience.ts";
import type { Searches } from "../../store/store.ts";
import { outcomesPath, readOutcome, wasShown } from "./assignments.ts";
import type { Conversions, Lift } from "./lift.ts";
import { liftOf, rateOf } from "./lift.ts";

export interface VariantReport extends Conversions {
  id: string;
  rate: number;
  value: number;
  lift: Lift | null;
}

export interface AudienceReport {
  id: string;
  winner: string | null;
  warnings: string[];
  variants: VariantReport[];
}

type Tally = Conversions & { millionths: bigint };

const ALPHA = 0.05;
/** By Chernoff's bound, a fair draw strays this far less than once in 10,000 looks. */
const UNLIKELY_SPLIT = Math.log(20_000);

export async function reportOnExperience(
  { itemId, audiences }: Experience,
  searches: Searches,
): Promise<{ audiences: AudienceReport[] }> {
  const selection = { kind: "profile", where: wasShown(itemId), now: 0 } as const;
  const tallies = new Map<string, Tally>();
  for (const { value: text, count } of await searches.terms(selection, outcomesPath(itemId), Number.MAX_SAFE_INTEGER)) {
    const { audience, variant, value } = readOutcome(String(text));
    const key = JSON.stringify([audience, variant]);
    const { visitors, converted, millionths } = tallies.get(key) ?? NOBODY;
    tallies.set(key, {
      visitors: visitors + count,
      converted: converted + (value === null ? 0 : count),
      millionths: millionths + toMillionths(value) * BigInt(count),
    });
  }
  return {
    audiences: audiences.map((audience) =>
      judgeAudience(audience, (variant) => tallies.get(JSON.stringify([audience.id, variant])) ?? NOBODY),
    ),
  };
}

const NOBODY: Tally = { visitors: 0, converted: 0, millionths: 0n };

export function judgeAudience({ id, variants }: Audience, tallyOf: (variantId: string) => Tally): AudienceReport {
  const baseline = tallyOf(variants[0]?.id ?? "");
  // Bonferroni's correction, for one comparison with each of the other variants.
  const alpha = ALPHA / (variants.length - 1);
  const reports = variants.map((variant, index): VariantReport => {
    const { millionths, ...sample } = tallyOf(variant.id);
    const lift = index === 0 ? null : liftOf(sample, baseline, alpha);
    return { id: variant.id, ...sample, rate: rateOf(sample), value: fromMillionths(millionths), lift };
  });
  const drawn = variants.filter(({ weight }) => weight > 0).map((variant) => ({ ...variant, ...tallyOf(variant.id) }));
  return { id, winner: winnerOf(reports), warnings: splitWarnings(drawn), variants: reports };
}

/** The best of those that surely beat the first, or the first if it surely beats them all. */
function winnerOf([first, ...others]: readonly VariantReport[]): string | null {
  const [best] = others.filter(({ lift }) => lift && lift.low > 0).sort((a, b) => b.rate - a.rate);
  const firstWins = others.length > 0 && others.every(({ lift }) => (lift?.high ?? 0) < 0);
  return (best ?? (firstWins ? first : undefined))?.id ?? null;
}

function splitWarnings(variants: readonly (Variant & Conversions)[]): string[] {
  const people = variants.reduce((sum, { visitors }) => sum + visitors, 0);
  const weights = variants.reduce((sum, { weight }) => sum + weight, 0);
  const term = (found: number, expected: number): number => (found === 0 ? 0 : found * Math.log(found / expected));
  const strays = ({ visitors, weight }: Variant & Conversions): boolean => {
    const expected = (people * weight) / weights;
    return term(visitors, expected) + term(people - visitors, people - expected) > UNLIKELY_SPLIT;
  };
  if (variants.length < 2 || !variants.some(strays)) return [];
  const shares = variants.map(
    ({ id, visitors, weight }) =>
      `${id} has ${visitors} visitors, against ${Math.round((people * weight) / weights)} expected`,
  );
  const caution =
    "If the weights have changed, the variants were shown at different times, and their rates may not compare.";
  return [`The split does not fit the weights: ${shares.join("; ")}. ${caution}`];
}

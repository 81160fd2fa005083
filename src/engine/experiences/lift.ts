export interface Conversions {
  visitors: number;
  converted: number;
}

/** A rate over the baseline's, less 1. Where the baseline has no conversion, there is no upper end and no estimate. */
export interface Lift {
  estimate: number | null;
  low: number;
  high: number | null;
}

/** The number of people, in the two variants together, at which the interval is tightest. */
const TUNED_FOR = 5000;
const WIDEST_LOG_RATIO = 30;

/**
 * An interval that holds the true lift at every look at once, but for a chance of `alpha`: the ratios that Koopman's
 * score test accepts at the boundary of an asymptotic confidence sequence (Waudby-Smith and others, 2024).
 */
export function liftOf(variant: Conversions, baseline: Conversions, alpha: number): Lift | null {
  if (variant.visitors === 0 || baseline.visitors === 0 || variant.converted + baseline.converted === 0) return null;
  const limit = boundary(variant.visitors + baseline.visitors, alpha);
  const liftAt = (score: number): number => {
    let [below, above] = [-WIDEST_LOG_RATIO, WIDEST_LOG_RATIO];
    while (above - below > 1e-10) {
      const middle = (below + above) / 2;
      if (scoreOf(variant, baseline, Math.exp(middle)) > score) below = middle;
      else above = middle;
    }
    return Math.expm1(below);
  };
  const low = variant.converted === 0 ? -1 : liftAt(limit);
  if (baseline.converted === 0) return { estimate: null, low, high: null };
  return { estimate: rateOf(variant) / rateOf(baseline) - 1, low, high: liftAt(-limit) };
}

export const rateOf = ({ visitors, converted }: Conversions): number => (visitors > 0 ? converted / visitors : 0);

/** In standard errors: what stands in for 1.96. */
function boundary(people: number, alpha: number): number {
  const information = (people * (-2 * Math.log(alpha) + Math.log(1 - 2 * Math.log(alpha)))) / TUNED_FOR;
  return Math.sqrt(((2 * (information + 1)) / information) * Math.log(Math.sqrt(information + 1) / alpha));
}

/** How many standard errors the samples lie above a supposed ratio of their rates. It falls as the ratio rises. */
function scoreOf(variant: Conversions, baseline: Conversions, ratio: number): number {
  const a = (variant.visitors + baseline.visitors) * ratio;
  const b = (variant.visitors + baseline.converted) * ratio + variant.converted + baseline.visitors;
  const c = variant.converted + baseline.converted;
  // The baseline's most likely rate under that ratio is the lesser root of a·x² − b·x + c.
  const rate = (2 * c) / (b + Math.sqrt(Math.max(0, b * b - 4 * a * c)));
  const variance =
    (ratio * rate * (1 - ratio * rate)) / variant.visitors + (ratio * ratio * rate * (1 - rate)) / baseline.visitors;
  return (rateOf(variant) - ratio * rateOf(baseline)) / Math.sqrt(Math.max(variance, Number.MIN_VALUE));
}

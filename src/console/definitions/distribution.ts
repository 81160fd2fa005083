export interface Distribution {
  profiles: number;
  mean: number;
  highest: number;
  labels: string[];
  counts: number[];
}

const MOST_COLUMNS = 16;

/** Sorts an aggregate's count for each score into a few ranges of one round width. */
export function distributionOf(aggregate: Record<string, number>): Distribution {
  const scores = Object.entries(aggregate)
    .map(([score, count]) => ({ score: Number(score), count }))
    .filter(({ score }) => Number.isFinite(score))
    .sort((a, b) => a.score - b.score);
  const [lowest, highest] = [scores[0]?.score ?? 0, scores.at(-1)?.score ?? 0];
  const width = roundWidth((highest - lowest) / (MOST_COLUMNS - 1));
  const first = Math.floor(lowest / width);
  const starts = Array.from({ length: Math.floor(highest / width) - first + 1 }, (_, index) => (first + index) * width);
  const countOf = (part: typeof scores): number => part.reduce((sum, { count }) => sum + count, 0);
  const profiles = countOf(scores);
  return {
    profiles,
    mean: scores.reduce((sum, { score, count }) => sum + score * count, 0) / Math.max(1, profiles),
    highest,
    labels: starts.map((start) => (width === 1 ? String(start) : `${start}–${start + width - 1}`)),
    counts: starts.map((start) => countOf(scores.filter(({ score }) => score >= start && score < start + width))),
  };
}

/** 1, 2, 5, 10, 20 and so on. */
function roundWidth(least: number): number {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(1, least)));
  return magnitude * ([1, 2, 5].find((step) => step * magnitude >= least) ?? 10);
}

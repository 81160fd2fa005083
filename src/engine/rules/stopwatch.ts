const ONE_IN = 32;

/** Reading the clock costs more than most rules do, so one run in 32 is timed and stands for the others. */
export const stopwatch = {
  /** 0 where this run is not timed. */
  start: (): number => (Math.random() * ONE_IN < 1 ? performance.now() : 0),
  stop: (started: number): number => started && (performance.now() - started) * ONE_IN,
};

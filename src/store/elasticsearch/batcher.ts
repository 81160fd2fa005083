interface Waiting<Input, Output> {
  input: Input;
  resolve(output: Output | Promise<Output>): void;
}

export interface BatchLimits<Input> {
  atOnce: number;
  /** A batch ends when its inputs weigh 1 together. */
  weigh(input: Input): number;
}

/** Gathers what is asked while earlier batches are under way, so that more load means larger requests, not more. */
export class Batcher<Input, Output> {
  private readonly waiting: Waiting<Input, Output>[] = [];
  private running = 0;
  private isDue = false;

  constructor(
    /** Its result answers for each input, by its place. Every input was asked before its batch began. */
    private readonly run: (inputs: Input[]) => Promise<(place: number) => Output>,
    private readonly limits: BatchLimits<Input>,
  ) {}

  ask(input: Input): Promise<Output> {
    return new Promise((resolve) => {
      this.waiting.push({ input, resolve });
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.isDue || this.running >= this.limits.atOnce || this.waiting.length === 0) return;
    this.isDue = true;
    setImmediate(() => this.send());
  }

  private send(): void {
    let size = 0;
    let weight = 0;
    for (const { input } of this.waiting) {
      size++;
      weight += this.limits.weigh(input);
      if (weight >= 1) break;
    }
    const batch = this.waiting.splice(0, size);
    this.isDue = false;
    this.running++;
    const answers = this.run(batch.map(({ input }) => input)).finally(() => {
      this.running--;
      this.schedule();
    });
    for (const [place, { resolve }] of batch.entries()) resolve(answers.then((answerFor) => answerFor(place)));
    this.schedule();
  }
}

import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { OperatorError } from "../model/errors.ts";

/** Asks each question on the terminal, without showing what is typed. */
export async function askSecrets(...questions: string[]): Promise<string[]> {
  const noEcho = new Writable({ write: (_chunk, _encoding, done): void => done() });
  using terminal = createInterface({ input: process.stdin, output: noEcho, terminal: true, historySize: 0 });
  const lines = terminal[Symbol.asyncIterator]();
  const answers: string[] = [];
  for (const question of questions) {
    process.stderr.write(question);
    const { value, done } = await lines.next();
    process.stderr.write("\n");
    if (done) throw new OperatorError("nothing was changed");
    answers.push(value);
  }
  return answers;
}

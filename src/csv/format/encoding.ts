import { TextDecoder } from "node:util";
import { findEncoding, findMisreadWord } from "../../model/text.ts";
import type { CsvRecord } from "./records.ts";

/** Which encoding a file is read in, and whether the text that comes of it looks wrong. */
export class EncodingEvidence {
  name = "utf-8";
  private isGuessed = false;
  private misread: string | undefined;

  constructor(private readonly declared: string | undefined) {}

  async *watch(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    const strict = new TextDecoder("utf-8", { fatal: true });
    let isFirst = true;
    for await (const chunk of chunks) {
      if (isFirst) this.name = findEncoding(chunk, this.declared);
      isFirst = false;
      try {
        if (this.name === "utf-8") strict.decode(chunk, { stream: true });
      } catch {
        this.name = "windows-1252";
        this.isGuessed = true;
      }
      yield chunk;
    }
  }

  add({ text, line }: CsvRecord): void {
    const word = this.isGuessed && !this.misread && findMisreadWord(text.slice(0, 2000));
    if (word)
      this.misread = `line ${line}: the file is not UTF-8, and as Windows-1252 it reads ${JSON.stringify(word)}`;
  }

  questions(): { option: "encoding"; choices: string[]; message: string }[] {
    const choices = ["windows-1250", "windows-1251", "windows-1252", "shift_jis"];
    return this.misread ? [{ option: "encoding", choices, message: this.misread }] : [];
  }
}

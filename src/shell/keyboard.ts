// Unlike node:readline, this one edits lines even where the server's own TERM is "dumb".
import { createInterface, type Interface } from "node:readline/promises";
import { type Duplex, PassThrough, Writable } from "node:stream";

interface KeyboardDeps {
  channel: Duplex;
  /** The terminal's width, or undefined where the client asked for no terminal. */
  columns: number | undefined;
  gone: AbortSignal;
  noteActivity(): void;
}

/** Gives the candidates for the last word of a line, and that word. */
export type Completer = (line: string) => [string[], string];

const CTRL_C = "\x03";
const USUAL_COLUMNS = 80;
const MOST_TYPED_AHEAD = 1024 * 1024;

/** Lines from the client, with editing, history and completion on a terminal. What is typed ahead waits its turn. */
export class Keyboard {
  readonly isTerminal: boolean;
  complete: Completer = (line) => [[], line];
  private readonly keys = new PassThrough();
  private readonly echo: Writable & { columns?: number };
  private readonly editor: Interface;
  private typed = "";
  private ended = false;
  private echoes: boolean;
  private reader: ((line: string | undefined) => void) | undefined;
  private interruption = new AbortController();

  constructor(private readonly deps: KeyboardDeps) {
    const { channel, columns, gone } = deps;
    this.isTerminal = columns !== undefined;
    this.echoes = this.isTerminal;
    this.echo = new Writable({
      write: (chunk: Buffer, _encoding, done): void => {
        if (this.echoes && channel.writable) channel.write(chunk.toString().replace(/\r?\n/g, "\r\n"));
        done();
      },
    });
    this.echo.columns = columns || USUAL_COLUMNS;
    this.editor = createInterface({
      input: this.keys,
      output: this.echo,
      terminal: this.isTerminal,
      historySize: 500,
      crlfDelay: Number.POSITIVE_INFINITY,
      completer: (line: string) => this.complete(line),
    });
    this.editor.on("line", (line) => this.deliver(line));
    this.editor.on("close", () => this.end());
    // The editor pauses while it completes a word, and resumes just before it inserts the result.
    this.editor.on("resume", () => queueMicrotask(() => this.feed()));
    this.editor.on("SIGINT", () => this.abandonLine());
    // Without a listener, readline would answer Ctrl-Z by suspending this process.
    this.editor.on("SIGTSTP", () => {});
    channel.setEncoding("utf8");
    channel.on("data", (text: string) => this.receive(text));
    channel.on("end", () => this.receiveEnd());
    channel.on("error", () => this.end());
    gone.addEventListener("abort", () => this.end());
  }

  /** For the command about to run: aborts at Ctrl-C, or when the client leaves. */
  nextInterruption(): AbortSignal {
    this.interruption = new AbortController();
    if (this.deps.gone.aborted) this.interrupt();
    return this.interruption.signal;
  }

  interrupt(): void {
    this.interruption.abort();
  }

  resize(columns: number): void {
    this.echo.columns = columns || USUAL_COLUMNS;
    if (this.reader) this.echo.emit("resize");
  }

  /** Undefined at the end of the input. Ctrl-C gives an empty line. */
  readLine(prompt: string): Promise<string | undefined> {
    const { promise, resolve } = Promise.withResolvers<string | undefined>();
    if (this.ended && !this.typed) return Promise.resolve(undefined);
    this.reader = resolve;
    this.editor.setPrompt(prompt);
    this.editor.prompt();
    this.feed();
    return promise;
  }

  private receive(text: string): void {
    this.deps.noteActivity();
    if (this.isTerminal && !this.reader && text.includes(CTRL_C)) {
      this.interrupt();
      this.typed = text.slice(text.lastIndexOf(CTRL_C) + 1);
    } else this.typed += text;
    if (this.typed.length > MOST_TYPED_AHEAD) this.deps.channel.pause();
    this.feed();
  }

  private receiveEnd(): void {
    this.ended = true;
    if (!this.isTerminal) this.typed += "\n";
    this.feed();
  }

  /** Hands the editor one line at most, as the next is not wanted until this one has run. */
  private feed(): void {
    while (this.reader && this.typed && !this.keys.isPaused()) {
      const [piece = ""] = /^[^\r\n\t]*(?:\r\n?|\n|\t|$)/.exec(this.typed) ?? [];
      this.typed = this.typed.slice(piece.length);
      this.keys.emit("data", piece);
    }
    if (this.typed) return;
    if (this.ended) this.deliver(undefined);
    else this.deps.channel.resume();
  }

  private abandonLine(): void {
    this.editor.write(null, { ctrl: true, name: "e" });
    this.echo.write("^C\n");
    this.editor.setPrompt("");
    // Unseen, so that the abandoned line stays on the screen.
    this.echoes = false;
    this.editor.write(null, { ctrl: true, name: "u" });
    this.echoes = true;
    this.interrupt();
    this.deliver("");
  }

  private end(): void {
    this.ended = true;
    this.typed = "";
    this.interrupt();
    this.deliver(undefined);
  }

  private deliver(line: string | undefined): void {
    const { reader } = this;
    this.reader = undefined;
    reader?.(line);
  }
}

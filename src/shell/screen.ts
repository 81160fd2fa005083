import type { Writable } from "node:stream";
import type { ServerChannel } from "ssh2";
import { printable } from "../ops/printable.ts";

interface ScreenDeps {
  channel: ServerChannel;
  socket: Pick<Writable, "writableLength">;
  isTerminal: boolean;
  gone: AbortSignal;
  noteActivity(): void;
}

const MOST_WAITING_BYTES = 256 * 1024;
const LOOK_AGAIN_MS = 5;

/** All that commands print goes through here, so no stored text can reach a terminal as a control sequence. */
export class Screen {
  constructor(private readonly deps: ScreenDeps) {}

  /** Whether the reader has fallen behind. ssh2 heeds the channel's window, but not a full socket. */
  get isBehind(): boolean {
    return this.waitingBytes() > MOST_WAITING_BYTES;
  }

  print(lines: string | readonly string[]): void {
    this.write(this.deps.channel, typeof lines === "string" ? [lines] : lines);
  }

  /** For what is no part of a command's result. A terminal has one stream for both. */
  warn(line: string): void {
    const { channel, isTerminal } = this.deps;
    this.write(isTerminal ? channel : channel.stderr, [line]);
  }

  /** Waits until the reader has been sent everything, or has left. */
  async drained(): Promise<void> {
    while (this.waitingBytes() > 0 && !this.deps.gone.aborted) await Bun.sleep(LOOK_AGAIN_MS);
  }

  async close(status: number): Promise<void> {
    await this.drained();
    if (this.deps.gone.aborted) return;
    this.deps.channel.exit(status);
    this.deps.channel.end();
  }

  private waitingBytes(): number {
    const { channel, socket } = this.deps;
    return channel.writableLength + channel.stderr.writableLength + socket.writableLength;
  }

  private write(stream: Writable, lines: readonly string[]): void {
    const { isTerminal, gone, noteActivity } = this.deps;
    if (gone.aborted || !stream.writable || lines.length === 0) return;
    const ending = isTerminal ? "\r\n" : "\n";
    stream.write(lines.map(printable).join(ending) + ending);
    noteActivity();
  }
}

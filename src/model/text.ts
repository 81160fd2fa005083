import { isUtf8 } from "node:buffer";
import { TextDecoder } from "node:util";
import { InvalidInput } from "./errors.ts";
import type { Json } from "./json.ts";
import { fromJsonText } from "./json.ts";
import { findSyntaxFault } from "./json-syntax.ts";

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const SAMPLE_BYTES = 1024;
const LONGEST_HELD_LINE = 1 << 20;
const SEQUENCE_OR_STRAY = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const windows1252 = new TextDecoder("windows-1252");

/** Decodes one stream. Chunks may be cut anywhere, and the caller may reuse their memory. */
export interface ChunkDecoder {
  write(chunk: Uint8Array): string;
  end(): string;
}

/**
 * Bytes as text, without the byte-order mark. A mark decides, then the declared charset, then the zero bytes of UTF-16.
 * What is left is UTF-8, apart from lines that cannot be: those are Windows-1252, which covers Latin-1.
 */
export function decodeText(bytes: Uint8Array, charset?: string): string {
  const encoding = findEncoding(bytes, charset);
  return withoutMark(encoding === "utf-8" ? decodeLines(bytes) : decoderFor(encoding).decode(bytes));
}

/** No Western word looks like these, but Cyrillic, Polish and East Asian ones do when they are read as Windows-1252. */
const MISREAD = /\p{L}{0,20}(?:[¡-ÿ€‚ƒ„†‡ˆ‰Š‹ŒŽ‘’“”•˜™š›œžŸ]{4}|ƒ.ƒ|\p{Ll}[³¹¿¥£]\p{Ll}|[\u0080-\u009f])\p{L}{0,20}/u;

/** A word which shows that text was read as Windows-1252 and is in another code page. */
export function findMisreadWord(text: string): string | undefined {
  return MISREAD.exec(text)?.[0];
}

/** `decodeText`, which throws `InvalidInput` where it had to guess the encoding and the result looks wrong. */
export function decodeTextOrRefuse(bytes: Uint8Array, charset?: string): string {
  const encoding = findEncoding(bytes, charset);
  const exact = encoding === "utf-8" ? asUtf8(bytes) : decoderFor(encoding).decode(bytes);
  if (exact !== undefined) return withoutMark(exact);
  const text = decodeMixedLines(bytes);
  const word = findMisreadWord(text);
  if (word === undefined) return withoutMark(text);
  const remedy = "use UTF-8, or in a request name the charset in Content-Type";
  throw new InvalidInput(`the text is not UTF-8, and as Windows-1252 it reads ${JSON.stringify(word)}; ${remedy}`);
}

/** `decodeText` for a producer that pushes chunks, such as an unzipper. */
export function createChunkDecoder(charset?: string): ChunkDecoder {
  let head: Uint8Array = new Uint8Array();
  let decoder: ChunkDecoder | undefined;
  let started = false;

  function begin(): ChunkDecoder {
    const encoding = findEncoding(head, charset);
    return encoding === "utf-8" ? createLineDecoder() : createFixedDecoder(encoding);
  }

  function emit(text: string): string {
    if (started || text === "") return text;
    started = true;
    return withoutMark(text);
  }

  return {
    write(chunk: Uint8Array): string {
      if (decoder) return emit(decoder.write(chunk));
      head = Buffer.concat([head, chunk]);
      if (head.length < SAMPLE_BYTES) return "";
      decoder = begin();
      return emit(decoder.write(head));
    },
    end: (): string => emit(decoder ? decoder.end() : finish(begin(), head)),
  };
}

/** `decodeText` for a stream. No piece is empty. */
export async function* decodeChunks(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  charset?: string,
): AsyncGenerator<string> {
  const decoder = createChunkDecoder(charset);
  for await (const chunk of chunks) {
    const text = decoder.write(chunk);
    if (text) yield text;
  }
  const rest = decoder.end();
  if (rest) yield rest;
}

/** The `charset` parameter of a `Content-Type` header. */
export function charsetOf(contentType: string | null | undefined): string | undefined {
  return contentType?.includes(";") ? /;\s*charset\s*=\s*["']?([^\s;,"']+)/i.exec(contentType)?.[1] : undefined;
}

/** Throws `InvalidInput` that gives the line and column, which `JSON.parse` does not. */
export function parseJson(text: string): Json {
  try {
    return fromJsonText(text);
  } catch (error) {
    if (error instanceof InvalidInput) throw error;
    const { offset, problem } = findSyntaxFault(text);
    const lines = text.slice(0, offset).split(/\r\n?|\n/);
    const column = (lines.at(-1)?.length ?? 0) + 1;
    throw new InvalidInput(`invalid JSON at line ${lines.length}, column ${column}: ${problem}`);
  }
}

/** The encoding that a text with these first bytes is read in. `utf-8` stands for Windows-1252 too. */
export function findEncoding(bytes: Uint8Array, charset: string | undefined): string {
  const [first, second] = [bytes[0], bytes[1]];
  if (first === 0xef && second === 0xbb && bytes[2] === 0xbf) return "utf-8";
  if (isUtf32(bytes)) throw new InvalidInput("the text is in UTF-32; save it as UTF-8");
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  const declared = charset?.trim().toLowerCase();
  // "UTF-16" leaves the byte order open, and UTF-8 is what senders declare without looking.
  if (declared === "utf-16") return guessUtf16(bytes) ?? "utf-16be";
  if (declared && declared !== "utf-8" && declared !== "utf8") return declared;
  return guessUtf16(bytes) ?? "utf-8";
}

function isUtf32(bytes: Uint8Array): boolean {
  if (bytes[0] === 0xff) return bytes[1] === 0xfe && bytes[2] === 0 && bytes[3] === 0;
  return bytes[0] === 0 && bytes[1] === 0 && bytes[2] === 0xfe && bytes[3] === 0xff;
}

/** In UTF-16 every digit, separator and line break has a zero byte, always on the same side. */
function guessUtf16(bytes: Uint8Array): string | undefined {
  const firstZero = bytes.indexOf(0);
  if (firstZero < 0) return undefined;
  const length = Math.min(bytes.length, SAMPLE_BYTES);
  let oddOverEven = 0;
  for (let index = firstZero; index < length; index++) {
    if (bytes[index] === 0) oddOverEven += index % 2 === 1 ? 1 : -1;
  }
  if (Math.abs(oddOverEven) <= Math.max(1, length / 16)) return undefined;
  return oddOverEven > 0 ? "utf-16le" : "utf-16be";
}

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding, { ignoreBOM: true });
  } catch {
    throw new InvalidInput(`unknown charset ${JSON.stringify(encoding.slice(0, 40))}`);
  }
}

function withoutMark(text: string): string {
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}

function asUtf8(bytes: Uint8Array): string | undefined {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Each line is judged alone, so one added in another editor does not garble the rest, and streams agree with files. */
function decodeLines(bytes: Uint8Array): string {
  return asUtf8(bytes) ?? decodeMixedLines(bytes);
}

function decodeMixedLines(bytes: Uint8Array): string {
  let text = "";
  let start = 0;
  for (let end = 1; end <= bytes.length; end++) {
    if (end < bytes.length && !isLineBreak(bytes[end - 1])) continue;
    const line = bytes.subarray(start, end);
    text += isUtf8(line) ? strictUtf8.decode(line) : decodeLegacyLine(line);
    start = end;
  }
  return text;
}

/**
 * Windows-1252, unless the line is UTF-8 with a stray byte. Legacy text forms a valid sequence by chance, as in
 * `Gruß“`, but seldom more of them than stray bytes, and none that starts with Â, Ã or â.
 */
function decodeLegacyLine(line: Uint8Array): string {
  const bytes = Buffer.from(line.buffer, line.byteOffset, line.length).toString("latin1");
  const pieces = bytes.match(SEQUENCE_OR_STRAY) ?? [];
  const sequences = pieces.filter((piece) => piece.length > 1);
  const isDamagedUtf8 = sequences.length * 2 > pieces.length || sequences.some((piece) => /^[ÂÃâ]/.test(piece));
  if (!isDamagedUtf8) return windows1252.decode(line);
  return bytes.replace(SEQUENCE_OR_STRAY, (piece) => {
    const part = Buffer.from(piece, "latin1");
    return (isUtf8(part) ? strictUtf8 : windows1252).decode(part);
  });
}

function isLineBreak(byte: number | undefined): boolean {
  return byte === LINE_FEED || byte === CARRIAGE_RETURN;
}

function finish(decoder: ChunkDecoder, bytes: Uint8Array): string {
  return decoder.write(bytes) + decoder.end();
}

function createFixedDecoder(encoding: string): ChunkDecoder {
  const decoder = decoderFor(encoding);
  return {
    write: (chunk: Uint8Array): string => decoder.decode(chunk, { stream: true }),
    end: (): string => decoder.decode(),
  };
}

function createLineDecoder(): ChunkDecoder {
  let held: Uint8Array = new Uint8Array();
  return {
    write(chunk: Uint8Array): string {
      const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
      let cut = bytes.findLastIndex(isLineBreak) + 1;
      // A file with no line breaks must not fill the memory: cut it before the start of a character.
      if (bytes.length - cut > LONGEST_HELD_LINE) cut = bytes.findLastIndex((byte) => (byte & 0xc0) !== 0x80);
      if (cut <= 0 && bytes.length > LONGEST_HELD_LINE) cut = bytes.length;
      held = new Uint8Array(bytes.subarray(cut));
      return decodeLines(bytes.subarray(0, cut));
    },
    end: (): string => decodeLines(held),
  };
}

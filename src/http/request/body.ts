import { pipeline } from "node:stream";
import { createUnzip } from "node:zlib";
import type { Settings } from "../../config/settings.ts";
import { InvalidInput } from "../../model/errors.ts";
import type { Json } from "../../model/json.ts";
import { charsetOf, decodeTextOrRefuse, parseJson } from "../../model/text.ts";
import { HttpError } from "./errors.ts";

export interface BodyLimits {
  readonly bytes: number;
  /** The setting that a refusal names. */
  readonly setting: string;
  readonly status: 400 | 413;
  readonly depth: number;
}

/** Too large a public body gets 400, as in Unomi. */
export function bodyLimits(limits: Settings["http"]["limits"]): Record<"public" | "admin" | "upload", BodyLimits> {
  const depth = limits.jsonDepth;
  const publicSetting = "org.apache.unomi.public.post.request.bytes.limit";
  return {
    public: { bytes: limits.publicBodyBytes, setting: publicSetting, status: 400, depth },
    admin: { bytes: limits.adminBodyBytes, setting: "contextd.limits.adminBodyBytes", status: 413, depth },
    upload: { bytes: limits.uploadBytes, setting: "contextd.limits.uploadBytes", status: 413, depth },
  };
}

/** The body as JSON whatever its declared type, or undefined when it is blank. */
export function readJson(request: Request, limits: BodyLimits): Promise<Json | undefined> {
  return read(request, limits, (text) => (text.trim() === "" ? undefined : parseLimitedJson(text, limits.depth)));
}

export function readText(request: Request, limits: BodyLimits): Promise<string> {
  return read(request, limits, (text) => text);
}

/** The body as it arrives, for files too large to hold. It throws as soon as the limit is passed. */
export async function* readChunks(request: Request, limits: BodyLimits): AsyncGenerator<Uint8Array> {
  if (Number(request.headers.get("content-length")) > limits.bytes) throw tooLarge(limits);
  let total = 0;
  try {
    for await (const chunk of unpacked(request, limits)) {
      total += chunk.length;
      if (total > limits.bytes) break;
      yield chunk;
    }
  } catch (error) {
    if (error instanceof HttpError) throw error;
    const isZlibs = error instanceof Error && "code" in error && String(error.code).startsWith("Z_");
    throw isZlibs
      ? new InvalidInput(`the body cannot be unpacked as Content-Encoding says: ${error.message}`)
      : cutShort();
  }
  if (total > limits.bytes) throw tooLarge(limits);
}

/** Unpacks piece by piece as it is read, so that a small body which unpacks to a huge one costs no more than the limit. */
function unpacked(request: Request, limits: BodyLimits): AsyncIterable<Uint8Array> | [] {
  const encoding = request.headers.get("content-encoding")?.trim().toLowerCase() ?? "";
  // Some clients name their charset here.
  if (/^(br|zstd|compress)$/.test(encoding))
    throw new HttpError(415, "of the Content-Encodings, gzip and deflate are read");
  if (!request.body || !/^((x-)?gzip|deflate)$/.test(encoding)) return request.body ?? [];

  async function* packed(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    let total = 0;
    for await (const chunk of body) {
      total += chunk.length;
      if (total > limits.bytes) throw tooLarge(limits);
      yield chunk;
    }
  }
  // A failure of either stream is thrown at whoever reads the result.
  return pipeline(packed(request.body), createUnzip(), () => {});
}

/** For JSON that came some other way, such as the `payload` parameter. */
export function parseLimitedJson(text: string, depth: number): Json {
  if (couldNestPast(text, depth) && nestsPast(text, depth)) {
    throw new InvalidInput(`the JSON nests more than ${depth} deep (contextd.limits.jsonDepth)`);
  }
  return parseJson(text);
}

function read<T>(request: Request, limits: BodyLimits, parse: (text: string) => T): Promise<T> {
  const { headers } = request;
  const declared = headers.get("content-length");
  const finish = (bytes: Uint8Array): T => parse(decodeTextOrRefuse(bytes, charsetOf(headers.get("content-type"))));
  // The listener reads no more than was declared, so such a body can be taken whole, which is much the faster way.
  if (declared !== null && Number(declared) <= limits.bytes && !headers.has("content-encoding"))
    return request.bytes().then(finish, rejectCutShort);
  return Array.fromAsync(readChunks(request, limits)).then((chunks) => finish(Buffer.concat(chunks)));
}

/** Counting brackets is many times faster than following them, and settles nearly every body. */
function couldNestPast(text: string, depth: number): boolean {
  let count = 0;
  for (const bracket of ["{", "["]) {
    for (let at = text.indexOf(bracket); at >= 0 && count <= depth; at = text.indexOf(bracket, at + 1)) count++;
  }
  return count > depth;
}

function nestsPast(text: string, limit: number): boolean {
  let depth = 0;
  let inString = false;
  for (let at = 0; at < text.length && depth <= limit; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === "\\" ? 1 : 0;
    else if (character === "{" || character === "[") depth++;
    else if (character === "}" || character === "]") depth--;
  }
  return depth > limit;
}

function tooLarge({ status, bytes, setting }: BodyLimits): HttpError {
  return new HttpError(status, `the body is larger than ${bytes} bytes (${setting})`);
}

function cutShort(): InvalidInput {
  return new InvalidInput("the body was cut short, or came too slowly (contextd.limits.clientSeconds)");
}

function rejectCutShort(): never {
  throw cutShort();
}

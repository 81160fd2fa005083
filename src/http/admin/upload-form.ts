import { pipeline } from "node:stream/promises";
import { InvalidInput, messageOf, Unavailable } from "../../model/errors.ts";
import { type BodyLimits, readChunks } from "../request/body.ts";
import { HttpError } from "../request/errors.ts";

export interface UploadForm<T> {
  fields: Map<string, string>;
  file: T;
}

/** Streams the part called `file` of a multipart body to `take`, which must read it to the end. */
export async function readUploadForm<T>(
  request: Request,
  limits: BodyLimits,
  take: (chunks: AsyncIterable<Uint8Array>) => Promise<T>,
): Promise<UploadForm<T>> {
  const type = request.headers.get("content-type") ?? "";
  if (!/^multipart\/form-data\b.*boundary=/is.test(type)) {
    throw new InvalidInput("expected multipart/form-data, as from curl -F importConfigId=ID -F file=@people.csv");
  }
  const { Busboy } = await import("@fastify/busboy");
  const parser = new Busboy({
    headers: { "content-type": type },
    isPartAFile: (name) => name === "file",
    limits: { fields: 20, fieldSize: 4096 },
  });
  const fields = new Map<string, string>();
  let taking: Promise<T> | undefined;
  let failure: unknown;
  parser.on("field", (name, value) => fields.set(name, value));
  parser.on("file", (_name, stream) => {
    stream.on("error", (error) => parser.destroy(error));
    if (taking) return void parser.destroy(new InvalidInput("expected one file, but there are several", "file"));
    // A body that breaks off must not pass for the end of the file.
    parser.on("error", () => stream.destroy(new InvalidInput("the upload was cut short")));
    taking = take(stream.iterator({ destroyOnReturn: false }));
    taking.catch((error) => parser.destroy(error));
  });

  await pipeline(readChunks(request, limits), parser).catch((error) => {
    const isWorded = error instanceof InvalidInput || error instanceof HttpError || error instanceof Unavailable;
    failure = isWorded ? error : new InvalidInput(`the multipart body is malformed: ${messageOf(error)}`);
  });
  if (failure) await taking?.catch(() => {});
  if (failure) throw failure;
  if (!taking) throw new InvalidInput("the form has no such part", "file");
  return { fields, file: await taking };
}

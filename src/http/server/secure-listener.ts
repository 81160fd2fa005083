import { once } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import { createServer } from "node:https";
import { messageOf } from "../../model/errors.ts";
import type { Certificate } from "../../security/tls/certificate.ts";
import type { Binding, Connection, Listener } from "../request/connection.ts";

export interface SecureListener extends Listener {
  /** New connections get this certificate. Open ones are not touched. */
  use(certificate: Certificate): void;
}

type Body = Buffer | ReadableStream<Uint8Array> | null;

const SMALL_BODY_BYTES = 16_384;

/**
 * Built on `node:https`, because `Bun.serve` can change its certificate only by closing its socket, and that resets
 * the connections which wait to be accepted.
 */
export async function listenSecurely(binding: Binding, certificate: Certificate): Promise<SecureListener> {
  const { host, port, log, clientSeconds } = binding;
  const timeoutMs = clientSeconds * 1000;
  const server = createServer(
    {
      cert: certificate.chain,
      key: certificate.key,
      handshakeTimeout: timeoutMs,
      headersTimeout: timeoutMs,
      keepAliveTimeout: timeoutMs,
      // `serve` times the body itself, so that it can spare an administrator's upload.
      requestTimeout: 0,
      connectionsCheckingInterval: 1000,
    },
    (incoming, outgoing) => {
      serve(incoming, outgoing, binding).catch((error: unknown) => {
        if (!outgoing.destroyed && !incoming.errored) log.warn("An answer was cut short", { error: messageOf(error) });
        outgoing.destroy();
      });
    },
  );
  await once(server.listen(port, host), "listening");
  const address = server.address();

  return {
    port: typeof address === "object" && address ? address.port : port,
    use: ({ chain, key }: Certificate): void => server.setSecureContext({ cert: chain, key }),
    drain: (): Promise<void> => new Promise((resolve) => server.close(() => resolve())),
    abort(): void {
      server.closeAllConnections();
      if (server.listening) server.close();
    },
  };
}

async function serve(incoming: IncomingMessage, outgoing: ServerResponse, binding: Binding): Promise<void> {
  const { handle, closing, clientSeconds } = binding;
  const { socket } = incoming;
  const left = new AbortController();
  const deadline = setTimeout(() => socket.destroy(), clientSeconds * 1000);
  let isUnlimited = false;
  outgoing.once("close", () => {
    // A refused body may still be on its way, and then the deadline stands.
    if (incoming.complete || socket.destroyed) clearTimeout(deadline);
    else discardRest(incoming, () => clearTimeout(deadline));
    if (!outgoing.writableEnded) left.abort();
    else if (closing.aborted) socket.end();
  });
  const connection: Connection = {
    encrypted: true,
    closing,
    addressOf: (): string | undefined => socket.remoteAddress,
    // Idle connections have a timer of their own here, so there is no limit to restore.
    setUnlimitedTime(): void {
      isUnlimited = true;
      clearTimeout(deadline);
    },
  };

  const response = await handle(toRequest(incoming, await bodyOf(incoming), left.signal), connection);
  if (closing.aborted) response.headers.set("connection", "close");
  const headers = [...response.headers].flat();
  if (isUnlimited && response.body) {
    outgoing.writeHead(response.status, headers).flushHeaders();
    await send(response.body, outgoing, left.signal);
    outgoing.end();
    return;
  }
  const bytes = await response.bytes();
  if (bytes.length > 0 && !response.headers.has("content-length")) headers.push("content-length", `${bytes.length}`);
  outgoing.writeHead(response.status, headers).end(bytes);
}

function toRequest(incoming: IncomingMessage, body: Body, signal: AbortSignal): Request {
  const { method = "GET", url = "/", rawHeaders } = incoming;
  const path = url.replace(/^(\w+:\/\/[^/?]*)?\/?/, "/");
  const request = new Request(`https://localhost${path}`, { method, body, signal });
  const { headers } = request;
  for (let at = 0; at < rawHeaders.length; at += 2) headers.append(rawHeaders[at] ?? "", rawHeaders[at + 1] ?? "");
  return request;
}

/** A small body is taken whole, at a fraction of a stream's cost. */
function bodyOf(incoming: IncomingMessage): Body | Promise<Body> {
  if (incoming.method === "GET" || incoming.method === "HEAD") return null;
  if (!(Number(incoming.headers["content-length"]) <= SMALL_BODY_BYTES)) return streamOf(incoming);
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    incoming.on("data", (chunk: Buffer) => chunks.push(chunk));
    incoming.on("end", () => resolve(Buffer.concat(chunks))).on("error", reject);
  });
}

function discardRest(incoming: IncomingMessage, done: () => void): void {
  incoming.removeAllListeners("data").once("end", done).resume();
}

/** Unlike `Readable.toWeb`, giving up on this body leaves the connection open for the refusal. */
function streamOf(incoming: IncomingMessage): ReadableStream<Uint8Array> {
  let wanted = true;
  return new ReadableStream({
    start(controller: ReadableStreamDefaultController<Uint8Array>): void {
      incoming.on("data", (chunk: Buffer) => {
        if (!wanted) return;
        controller.enqueue(chunk);
        if ((controller.desiredSize ?? 0) < 0) incoming.pause();
      });
      incoming.once("end", () => wanted && controller.close());
      incoming.once("error", (error) => controller.error(error));
    },
    pull: (): void => void incoming.resume(),
    cancel(): void {
      wanted = false;
    },
  });
}

async function send(body: ReadableStream<Uint8Array>, outgoing: ServerResponse, left: AbortSignal): Promise<void> {
  const reader = body.getReader();
  const cancel = (): void => void reader.cancel().catch(() => {});
  if (left.aborted) cancel();
  else left.addEventListener("abort", cancel);
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    if (!outgoing.write(piece.value)) await once(outgoing, "drain", { signal: left });
  }
}

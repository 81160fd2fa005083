import { once } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import { createServer } from "node:https";
import { messageOf } from "../model/errors.ts";
import type { Certificate } from "../security/tls/certificate.ts";
import type { Binding, Connection, Listener } from "./connection.ts";

export interface SecureListener extends Listener {
  /** New connections get this certificate. Open ones are not touched. */
  use(certificate: Certificate): void;
}

/**
 * Built on `node:https`, because `Bun.serve` can change its certificate only by closing its socket, and that resets
 * the connections which wait to be accepted.
 */
export async function listenSecurely(binding: Binding, certificate: Certificate): Promise<SecureListener> {
  const { host, port, log, clientSeconds } = binding;
  const patience = clientSeconds * 1000;
  const server = createServer(
    {
      cert: certificate.chain,
      key: certificate.key,
      handshakeTimeout: patience,
      headersTimeout: patience,
      keepAliveTimeout: patience,
      // `serve` times the body itself, so that it can spare an administrator's upload.
      requestTimeout: 0,
      connectionsCheckingInterval: 1000,
    },
    (incoming, outgoing) => {
      serve(incoming, outgoing, binding).catch((error: unknown) => {
        if (!outgoing.destroyed) log.warn("An answer was cut short", { error: messageOf(error) });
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
  const { gate, closing, clientSeconds } = binding;
  const { method = "GET", socket } = incoming;
  const left = new AbortController();
  const deadline = setTimeout(() => socket.destroy(), clientSeconds * 1000);
  outgoing.once("close", () => {
    // A refused body may still be on its way, and then the deadline stands.
    if (incoming.complete || socket.destroyed) clearTimeout(deadline);
    else
      incoming
        .removeAllListeners("data")
        .once("end", () => clearTimeout(deadline))
        .resume();
    if (!outgoing.writableEnded) left.abort();
    else if (closing.aborted) socket.end();
  });
  const connection: Connection = {
    encrypted: true,
    closing,
    addressOf: (): string | undefined => socket.remoteAddress,
    bePatientWith: (): void => clearTimeout(deadline),
  };

  const response = await gate(toRequest(incoming, left.signal), connection);
  if (closing.aborted) response.headers.set("connection", "close");
  outgoing.writeHead(response.status, [...response.headers].flat());
  if (method === "HEAD") await response.body?.cancel();
  else if (response.body) await send(response.body, outgoing, left.signal);
  outgoing.end();
}

function toRequest(incoming: IncomingMessage, signal: AbortSignal): Request {
  const { method = "GET", url = "/", rawHeaders } = incoming;
  const headers = new Headers();
  for (let at = 0; at < rawHeaders.length; at += 2) headers.append(rawHeaders[at] ?? "", rawHeaders[at + 1] ?? "");
  const body = method === "GET" || method === "HEAD" ? null : bodyOf(incoming);
  const path = url.replace(/^(\w+:\/\/[^/?]*)?\/?/, "/");
  return new Request(`https://localhost${path}`, { method, headers, body, signal });
}

/** Unlike `Readable.toWeb`, giving up on this body leaves the connection open for the refusal. */
function bodyOf(incoming: IncomingMessage): ReadableStream<Uint8Array> {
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

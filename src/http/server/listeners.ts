import { hasCode } from "../../config/etc-files.ts";
import type { Settings } from "../../config/settings.ts";
import { messageOf } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";
import { atMost } from "../../runtime/at-most.ts";
import { isLoopback } from "../../security/address.ts";
import { type CertificateWatch, chooseCertificate, watchCertificate } from "../../security/tls/renewal.ts";
import type { Binding, Connection, Listener, RequestHandler } from "../request/connection.ts";
import { errorResponse } from "../request/errors.ts";

export interface Listeners {
  readonly port: number;
  /** Undefined when HTTPS is off. */
  readonly securePort: number | undefined;
  /** Reads the keystore by new settings. Calling the result serves it. A changed file alone needs no call. */
  prepareReload(settings: Settings): Promise<() => void>;
  /** Accepts nothing new, ends event streams, and gives requests under way five seconds to finish. */
  stop(): Promise<void>;
}

export interface ListenDeps {
  readonly settings: Settings;
  readonly handle: RequestHandler;
  readonly log: Log;
}

const GRACE_MS = 5000;

/** Binds HTTP and HTTPS, or neither: a port in use or a bad keystore gives an `OperatorError`. */
export async function listen({ settings, handle, log }: ListenDeps): Promise<Listeners> {
  const { http, tls, raw } = settings;
  const closing = new AbortController();
  const host = http.host?.replace(/^\[|\]$/g, "");
  const binding = { host, handle, log, clientSeconds: http.limits.clientSeconds, closing: closing.signal };

  async function bind<T>(portKey: string, start: () => T | Promise<T>): Promise<T> {
    try {
      return await start();
    } catch (error) {
      if (hasCode(error, "EACCES")) throw raw.blame(portKey, "this user may not bind that port");
      if (hasCode(error, "EADDRINUSE")) throw raw.blame(portKey, "that port is in use");
      throw raw.blame(host ? "contextd.host" : portKey, `it cannot be bound: ${messageOf(error)}`);
    }
  }

  // HTTP comes last, so that whoever waits for /health there finds HTTPS ready too.
  let secure: Listener | undefined;
  let watch: CertificateWatch | undefined;
  if (tls.enabled) {
    const certificate = await chooseCertificate(settings, log);
    const { listenSecurely } = await import("./secure-listener.ts");
    const listener = await bind("org.osgi.service.http.port.secure", () =>
      listenSecurely({ ...binding, port: tls.port }, certificate),
    );
    watch = watchCertificate(settings, log, listener.use);
    secure = listener;
  }
  const plain = await bind("org.osgi.service.http.port", () => listenPlainly({ ...binding, port: http.port })).catch(
    (error: unknown) => {
      watch?.stop();
      secure?.abort();
      throw error;
    },
  );

  return {
    port: plain.port,
    securePort: secure?.port,
    prepareReload: async (next: Settings): Promise<() => void> => watch?.prepareReload(next) ?? (() => {}),
    async stop(): Promise<void> {
      watch?.stop();
      closing.abort();
      await atMost(GRACE_MS, Promise.all([plain.drain(), secure?.drain()]));
      plain.abort();
      secure?.abort();
    },
  };
}

function listenPlainly({ host, port, handle, log, clientSeconds, closing }: Binding): Listener {
  const connection: Connection = {
    encrypted: false,
    isLocal: host !== undefined && isLoopback(host),
    closing,
    addressOf: (request: Request): string | undefined => server.requestIP(request)?.address,
    setUnlimitedTime: (request: Request, endless: boolean): void =>
      server.timeout(request, endless ? 0 : clientSeconds),
  };
  const server: Bun.Server<undefined> = Bun.serve({
    hostname: host,
    port,
    development: false,
    reusePort: false,
    idleTimeout: clientSeconds,
    // body.ts has the limits, and its refusals name them.
    maxRequestBodySize: Number.MAX_SAFE_INTEGER,
    fetch: (request: Request): Response | Promise<Response> => handle(request, connection),
    error: (error: Error): Response => errorResponse(error, log),
  });
  return { port: server.port ?? port, drain: () => server.stop(), abort: (): void => void server.stop(true) };
}

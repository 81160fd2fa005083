import { readFileSync } from "node:fs";
import { ClusterConnectionPool, errors, HttpConnection, Transport } from "@elastic/elasticsearch";
import { messageOf, OperatorError } from "../../model/errors.ts";
import { connectionError, NoConnection, Rejected, rejection } from "./faults.ts";

/** The `elasticsearch` section of the settings is one of these. */
export interface ClusterAddress {
  /** Each is `host`, `host:port` or a URL, which may hold a user, a password and a path. */
  addresses: readonly string[];
  /** For addresses that name no scheme. */
  sslEnable?: boolean | undefined;
  sslTrustAllCertificates?: boolean | undefined;
  caFile?: string | undefined;
  username?: string | undefined;
  password?: string | undefined;
  apiKey?: string | undefined;
  socketTimeoutMs?: number | undefined;
}

export interface ClusterRequest {
  method: "GET" | "POST" | "PUT" | "DELETE";
  path: string;
  query?: Record<string, string | number | boolean>;
  body?: object;
  /** The body of a bulk request. */
  lines?: string;
  /** No visitor waits for it, so it may take long. */
  longRunning?: boolean;
  /** It must not be sent again when no answer comes. */
  once?: boolean;
  /** A 429 is not waited out. */
  noBackOff?: boolean;
}

export interface ClusterClient {
  /** Throws `NoConnection` or `Rejected`. The answer's shape is the cluster's promise, and is not checked. */
  call<Answer>(call: ClusterRequest): Promise<Answer>;
}

const TIMEOUT_MS = 5000;
const LONG_TIMEOUT_MS = 120_000;

/** How long to wait before each further try, when the cluster answers 429. */
export const BACK_OFF_MS: readonly number[] = [50, 100, 200, 400, 800, 1600];

export function backOff(ms: number): Promise<void> {
  return Bun.sleep(ms * (0.5 + Math.random()));
}

/**
 * Talks to any of a cluster's nodes, and moves on from one that fails. It uses the client's transport alone: the
 * `Client` around it insists on a product header and on media types of its own major version, and so on one server.
 */
export class ClusterConnection implements ClusterClient {
  readonly urls: URL[];
  private readonly pool: ClusterConnectionPool;
  private readonly transport: Transport;
  private readonly timeoutMs: number;
  private readonly signIn: string;

  /** Sends nothing yet. Throws `OperatorError` for an address or a CA file that cannot be read. */
  constructor(target: ClusterAddress) {
    this.urls = target.addresses.map((address) => urlOf(address, target.sslEnable));
    const auth = credentialsOf(target, this.urls);
    for (const url of this.urls) Object.assign(url, { username: "", password: "" });
    this.signIn = !auth
      ? "wants a user and a password, or an API key"
      : `refused ${"apiKey" in auth ? "the API key" : `the password of "${auth.username}"`}`;
    this.timeoutMs = target.socketTimeoutMs ?? TIMEOUT_MS;
    const tls = { ca: readAuthority(target.caFile), rejectUnauthorized: !target.sslTrustAllCertificates };
    // The default connection, undici, does not work under Bun.
    this.pool = new ClusterConnectionPool({ Connection: HttpConnection, auth, tls });
    this.pool.addConnection(this.urls.map((url) => ({ url })));
    this.transport = new Transport({
      connectionPool: this.pool,
      // A lone node gets a second try too, since it may have closed an idle connection just then.
      maxRetries: Math.max(1, this.urls.length - 1),
      retryOnTimeout: this.urls.length > 1,
      retryBackoff: () => 0,
      openTelemetry: { enabled: false },
    });
  }

  /** A request may reach the cluster twice, so every write must be one that can be repeated. */
  async call<Answer>(call: ClusterRequest): Promise<Answer> {
    const { method, path, query: querystring, body, lines: bulkBody } = call;
    const requestTimeout = call.longRunning ? Math.max(LONG_TIMEOUT_MS, this.timeoutMs) : this.timeoutMs;
    const options = { requestTimeout, maxRetries: call.once ? 0 : undefined };
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.transport.request<Answer>({ method, path, querystring, body, bulkBody }, options);
      } catch (error) {
        const fault = this.faultOf(error);
        const wait = call.noBackOff ? undefined : BACK_OFF_MS[attempt];
        if (!(fault instanceof Rejected && fault.isOverload) || wait === undefined) throw fault;
        await backOff(wait);
      }
    }
  }

  /** Signs in, and tells which cluster this is. Some builds have no `GET /`. */
  async identify(): Promise<{ clusterName: string; version: string }> {
    type Answer = { cluster_name?: string; nodes?: Record<string, { version: string }> };
    const query = { filter_path: "cluster_name,nodes.*.version" };
    const { cluster_name: clusterName, nodes } = await this.call<Answer>({
      method: "GET",
      path: "/_nodes/_local",
      query,
    });
    if (clusterName === undefined) throw new NoConnection("protocol", `${this.urls[0]?.origin} is not Elasticsearch`);
    return { clusterName, version: Object.values(nodes ?? {})[0]?.version ?? "unknown" };
  }

  /** Requests that are under way fail. */
  close(): void {
    for (const node of this.pool.connections) if (node instanceof HttpConnection) node.agent?.destroy();
  }

  private faultOf(error: unknown): unknown {
    const answered = error instanceof errors.ResponseError;
    if (!(answered || error instanceof errors.ConnectionError || error instanceof errors.TimeoutError)) return error;
    const url = this.urls.find(({ href }) => href === error.meta?.meta.connection?.id) ?? this.urls[0];
    if (!url) return error;
    if (!answered) return connectionError(url, error);
    const status = error.statusCode ?? 500;
    if (status === 401) return new NoConnection("credentials", `Elasticsearch at ${url.origin} ${this.signIn}`);
    const rejected = rejection(status, error.body?.error);
    return status >= 502 && !rejected.isAboutShards ? connectionError(url, rejected) : rejected;
  }
}

export function urlOf(address: string, secure = false): URL {
  const hasScheme = /^https?:\/\//i.test(address);
  const withPort = /:\d+(\/|$)/.test(address) ? address : address.replace(/\/|$/, ":9200$&");
  const url = URL.parse(hasScheme ? address : `${secure ? "https" : "http"}://${withPort}`);
  if (url && (hasScheme || !address.includes("://"))) return url;
  throw new OperatorError(
    `"${address.replace(/[^/]*@/, "")}" is no address of Elasticsearch: write host:port or a URL`,
  );
}

function credentialsOf(
  { apiKey, username, password = "" }: ClusterAddress,
  urls: readonly URL[],
): { apiKey: string } | { username: string; password: string } | undefined {
  if (apiKey) return { apiKey: apiKey.includes(":") ? btoa(apiKey) : apiKey };
  if (username) return { username, password };
  const url = urls.find((each) => each.username);
  return url && { username: unescaped(url.username), password: unescaped(url.password) || password };
}

function unescaped(part: string): string {
  return decodeURIComponent(part.replace(/%(?![\da-f]{2})/gi, "%25"));
}

function readAuthority(file: string | undefined): string | undefined {
  if (!file) return undefined;
  try {
    const pem = readFileSync(file, "utf8");
    if (pem.includes("-----BEGIN CERTIFICATE-----")) return pem;
    throw new Error("it holds no certificate in PEM form");
  } catch (error) {
    throw new OperatorError(`cannot use ${file} as Elasticsearch's CA: ${messageOf(error)}`);
  }
}

import type { Settings } from "../../config/settings.ts";
import { messageOf, OperatorError, Unavailable } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";
import { Unreachable } from "../offline.ts";
import { type ClusterClient, ClusterConnection, type ClusterRequest } from "./connection.ts";
import { NoConnection, Rejected, RowRefused } from "./faults.ts";
import type { Index } from "./layout/indices.ts";
import { aliasOf } from "./layout/indices.ts";

const SETTING = "org.apache.unomi.elasticsearch";

export const REMEDIES = {
  unreachable: `start it, or correct ${SETTING}.addresses`,
  credentials: `check ${SETTING}.username and .password, or contextd.elasticsearch.apiKey`,
  certificate: "name its authority in contextd.elasticsearch.caFile, and use a host name that the certificate lists",
  protocol: `check ${SETTING}.addresses and .sslEnable`,
};

/** Signs in, and refuses a cluster other than the one that the settings name. Gives its version. */
export async function checkCluster(connection: ClusterConnection, expectedName: string): Promise<string> {
  const { clusterName, version } = await connection.identify();
  // OpenSearch counts from 1 again, and has all that is needed.
  if (/^([56]\.|7\.\d\.)/.test(version)) {
    throw new OperatorError(
      `Elasticsearch ${version} is too old to be the store: it needs 7.10 or later, or OpenSearch`,
    );
  }
  if (clusterName === expectedName) return version;
  throw new OperatorError(
    `Elasticsearch's cluster is named "${clusterName}", but ${SETTING}.cluster.name is "${expectedName}"`,
  );
}

export interface RowCaller extends ClusterClient {
  aliasOf(index: Index, month?: string): string;
  /** What the failure of one item in a request means. */
  judge(rejected: Rejected): Error;
  /** The cluster has answered 429 for long, so it is not worth waiting for. */
  readonly isOverloaded: boolean;
}

/** After a 429 that waiting did not cure, visits are spooled untried for so long, and nobody waits out another. */
const OVERLOAD = { spoolsForMs: 2000, lastsMs: 10_000 };

/** The store's connection. After one failure it fails at once, so that no visitor waits, until `connect` succeeds. */
export class Link implements RowCaller {
  /** Why the cluster cannot be used, while it cannot. */
  problem: string | undefined = "Elasticsearch has not been reached yet";
  version: string | undefined;
  /** For the work that makes the cluster usable: it goes on while there is a problem. */
  readonly direct: RowCaller = {
    call: (call) => (this.problem ? this.connection.call(call) : this.call(call)),
    aliasOf: (index, month) => this.aliasOf(index, month),
    judge: (rejected) => this.judge(rejected),
    isOverloaded: false,
  };
  private readonly connection: ClusterConnection;
  /** Ends the wait for searches, which would otherwise keep a login waiting long after the cluster went silent. */
  private readonly searching = new Set<(error: Unreachable) => void>();
  private reported = false;
  private overload = { reason: "", at: Number.NEGATIVE_INFINITY };

  constructor(
    private readonly settings: Settings["elasticsearch"],
    private readonly log: Log,
  ) {
    this.connection = new ClusterConnection(settings);
  }

  aliasOf(index: Index, month?: string): string {
    return aliasOf(this.settings.indexPrefix, index, month);
  }

  get isOverloaded(): boolean {
    return performance.now() < this.overload.at + OVERLOAD.lastsMs;
  }

  /** Why visits should be spooled for now, although the cluster answers. */
  get overloadReason(): string | undefined {
    return performance.now() < this.overload.at + OVERLOAD.spoolsForMs ? this.overload.reason : undefined;
  }

  /** Throws `OperatorError` for what waiting will not cure, and otherwise `Unreachable`. */
  async connect(prepare: () => Promise<void>): Promise<void> {
    try {
      this.version = await checkCluster(this.connection, this.settings.clusterName);
      await prepare();
    } catch (error) {
      throw lastingFault(error) ?? new Unreachable(messageOf(error));
    }
    if (this.reported) this.log.info("Elasticsearch is back");
    this.problem = undefined;
    this.reported = false;
  }

  /** Throws `Unavailable`, which is `Unreachable` where a visit should be spooled, or `Rejected` for a 413. */
  async call<Answer>(call: ClusterRequest): Promise<Answer> {
    if (this.problem) throw new Unreachable(this.problem);
    const { promise: lost, reject } = Promise.withResolvers<never>();
    if (call.longRunning) this.searching.add(reject);
    try {
      return await Promise.race([this.connection.call<Answer>({ ...call, noBackOff: this.isOverloaded }), lost]);
    } catch (error) {
      if (!(error instanceof Rejected)) throw this.lose(error);
      if (error.status === 413 && call.lines) throw error;
      if (!call.longRunning) throw error.isAboutTheRow ? new Unavailable(error.message) : this.judge(error);
      // A search that is too much for the cluster is no outage.
      throw unavailableBy(error);
    } finally {
      this.searching.delete(reject);
    }
  }

  /** A shard that is not available fails those who need it, and nobody else. */
  judge(rejected: Rejected): Error {
    if (rejected.isAboutTheRow) return new RowRefused(rejected);
    if (rejected.status === 429) this.overload = { reason: rejected.message, at: performance.now() };
    return unavailableBy(rejected);
  }

  lose(error: unknown): Unreachable {
    const isNews = !this.reported || (error instanceof OperatorError && error.message !== this.problem);
    this.problem = messageOf(error);
    if (isNews) this.log.warn("Elasticsearch is out of reach, so visits are spooled", { reason: this.problem });
    this.reported = true;
    const unreachable = new Unreachable(this.problem);
    for (const giveUp of this.searching) giveUp(unreachable);
    return unreachable;
  }

  close(): void {
    this.problem = "the store is closed";
    this.reported = true;
    this.connection.close();
  }
}

function unavailableBy(cause: Rejected): Unavailable {
  const mayPass = [404, 408].includes(cause.status) || cause.status >= 429 || cause.isAboutShards;
  return new (mayPass ? Unreachable : Unavailable)(cause.message, { cause });
}

function lastingFault(error: unknown): OperatorError | undefined {
  if (error instanceof OperatorError) return error;
  if (error instanceof NoConnection && error.problem !== "unreachable") {
    return new OperatorError(`${error.message}: ${REMEDIES[error.problem]}`);
  }
  const isLasting = error instanceof Rejected && error.status < 429 && error.type !== "cluster_block_exception";
  return isLasting ? new OperatorError(error.message) : undefined;
}

import type { Settings } from "../../config/settings.ts";
import { messageOf, OperatorError, Unavailable } from "../../model/errors.ts";
import type { Log } from "../../ops/log.ts";
import { Unreachable } from "../offline.ts";
import { type ClusterClient, ClusterConnection, type ClusterRequest } from "./connection.ts";
import { NoConnection, Rejected } from "./faults.ts";
import { aliasOf, type Index, prepareIndices } from "./indices.ts";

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
  if (clusterName === expectedName) return version;
  throw new OperatorError(
    `Elasticsearch's cluster is named "${clusterName}", but ${SETTING}.cluster.name is "${expectedName}"`,
  );
}

/** The store's connection. After one failure it fails at once, so that no visitor waits, until `connect` succeeds. */
export class Link implements ClusterClient {
  /** Why the cluster cannot be used, while it cannot. */
  problem: string | undefined = "Elasticsearch has not been reached yet";
  version: string | undefined;
  private readonly connection: ClusterConnection;
  /** Ends the wait for searches, which would otherwise keep a login waiting long after the cluster went silent. */
  private readonly searching = new Set<(error: Unreachable) => void>();
  private reported = false;

  constructor(
    private readonly settings: Settings["elasticsearch"],
    private readonly log: Log,
  ) {
    this.connection = new ClusterConnection(settings);
  }

  aliasOf(index: Index): string {
    return aliasOf(this.settings.indexPrefix, index);
  }

  /** Throws `OperatorError` for what waiting will not cure, and otherwise `Unreachable`. */
  async connect(): Promise<void> {
    try {
      this.version = await checkCluster(this.connection, this.settings.clusterName);
      await prepareIndices(this.connection, this.settings);
    } catch (error) {
      throw lastingFault(error) ?? new Unreachable(messageOf(error));
    }
    if (this.reported) this.log.info("Elasticsearch is back");
    this.problem = undefined;
    this.reported = false;
  }

  /** Throws only `Unavailable`, which is `Unreachable` unless the cluster clearly did nothing. */
  async call<Answer>(call: ClusterRequest): Promise<Answer> {
    if (this.problem) throw new Unreachable(this.problem);
    const { promise: lost, reject } = Promise.withResolvers<never>();
    if (call.longRunning) this.searching.add(reject);
    try {
      return await Promise.race([this.connection.call<Answer>(call), lost]);
    } catch (error) {
      // A search that is too much for the cluster is no outage.
      throw call.longRunning && error instanceof Rejected ? new Unavailable(error.message) : this.judge(error);
    } finally {
      this.searching.delete(reject);
    }
  }

  /** What the failure of a request, or of one item in it, means for the store. */
  judge(error: unknown): Unavailable {
    const isRefusal = error instanceof Rejected && error.status < 500 && error.status !== 404;
    return isRefusal ? new Unavailable(error.message) : this.lose(error);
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

function lastingFault(error: unknown): OperatorError | undefined {
  if (error instanceof OperatorError) return error;
  if (error instanceof NoConnection && error.problem !== "unreachable") {
    return new OperatorError(`${error.message}: ${REMEDIES[error.problem]}`);
  }
  const isLasting = error instanceof Rejected && error.status < 429 && error.type !== "cluster_block_exception";
  return isLasting ? new OperatorError(error.message) : undefined;
}

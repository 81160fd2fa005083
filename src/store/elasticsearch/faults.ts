import * as z from "zod";
import { InvalidInput, messageOf, OperatorError } from "../../model/errors.ts";
import { Unreachable } from "../offline.ts";

/** Only the first of these passes by itself. The others need an operator. */
export type ConnectionProblem = "unreachable" | "credentials" | "certificate" | "protocol";

/** The cluster cannot be used at all. The message names the address and the cause. */
export class NoConnection extends Unreachable {
  constructor(
    readonly problem: ConnectionProblem,
    message: string,
  ) {
    super(message);
  }
}

/** The cluster understood a request, or one item of it, and said no. */
export class Rejected extends Error {
  override name = "Rejected";

  constructor(
    readonly status: number,
    /** Such as `index_not_found_exception`. */
    readonly type: string,
    readonly reason: string,
  ) {
    super(`Elasticsearch answered ${status}: ${reason}`);
  }

  /** A full disk is a 429 too, but a short wait does not help it. */
  get isOverload(): boolean {
    return this.status === 429 && this.type !== "cluster_block_exception";
  }

  /** A row has brought a new field, and the cluster needs longer to add it than a bulk request waits. */
  get isSlowMapping(): boolean {
    return this.status >= 500 && /mapper_exception|process_cluster_event_timeout/.test(this.type);
  }

  /** The same row would be refused again, where others are taken. */
  get isAboutTheRow(): boolean {
    return this.status === 413 || (this.status === 400 && this.type !== "index_closed_exception");
  }

  /** A 503 that is about one index, while the cluster itself answers. */
  get isAboutShards(): boolean {
    return /shard|search_phase|index_closed/.test(this.type);
  }
}

/** The cluster will not take this row, however often it is sent. */
export class RowRefused extends InvalidInput {
  readonly isTooLarge: boolean;

  constructor({ status, message }: Rejected) {
    super(status === 413 ? "an item is larger than Elasticsearch takes (http.max_content_length)" : message);
    this.isTooLarge = status === 413;
  }
}

const cause = z.object({ type: z.string().catch(""), reason: z.string().catch("") });
const errorSchema = cause.extend({ root_cause: z.array(cause).optional() });

/** `error` is that key of an answer, or of one item in it. */
export function rejection(status: number, error: unknown): Rejected {
  const parsed = errorSchema.safeParse(error).data;
  const { type, reason } = parsed?.root_cause?.[0] ??
    parsed ?? { type: "", reason: String(error ?? "no reason given") };
  return new Rejected(status, type, reason.slice(0, 300) || type);
}

/** Words a failure to get any answer from `url`. */
export function connectionError(url: URL, error: unknown): NoConnection {
  const reason = messageOf(error).replace(/ - Local: .*/, "");
  const where = `Elasticsearch at ${url.origin}`;
  if (/certificate|altnames|CERT_/i.test(reason)) {
    return new NoConnection("certificate", `${where} has a certificate that is not trusted (${reason})`);
  }
  if (/WRONG_VERSION_NUMBER|wrong version number|EPROTO/.test(reason)) {
    return new NoConnection("protocol", `${where} does not speak HTTPS`);
  }
  const hangsUp = url.protocol === "http:" && /hang up|ECONNRESET|closed/.test(reason);
  return new NoConnection(
    "unreachable",
    `${where} cannot be reached (${reason}${hangsUp ? "; it may want HTTPS" : ""})`,
  );
}

/** Indices that held data are gone. Nothing is made in their place until the operator says so. */
export class IndicesVanished extends OperatorError {
  constructor(what: string) {
    super(`${what}: restore a snapshot, or start once with contextd.elasticsearch.acceptMissingIndices=true`);
  }
}

import type { Access } from "../../model/access.ts";
import { canonicalAddress, isLoopback } from "../../security/address.ts";
import { type Caller, followForwarded, UNKNOWN_ADDRESS } from "../../security/caller.ts";
import type { SigningKey } from "../../security/peers.ts";
import { NO_KEY, type PeerStatus } from "../../security/peers.ts";
import type { SecurityPolicy } from "../../security/policy.ts";
import type { Connection } from "./connection.ts";
import { CROSS_SITE_REFUSAL, isCrossSite } from "./cross-site.ts";
import { HttpError } from "./errors.ts";
import type { AdminPolicy, CallInfo } from "./route.ts";
import { demandAccess } from "./route.ts";
import type { Target } from "./target.ts";

export type ReportDrop = (eventType: string, peerStatus: PeerStatus, caller: Caller) => void;

/** Proxies refuse an answer whose headers pass 4 kB. */
const MOST_WARNINGS = 5;
const LONGEST_WARNING = 400;
const FORWARDING_HEADER = /^(x-forwarded(-.*)?|forwarded(-for)?|via|.*-(real|client|connecting)-ip)$/;
const LOOPBACK_HOST = /^((.+\.)?localhost\.?|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i;

/** Where a request came from. Most visits ask none of this, so each answer is worked out when first wanted. */
export class RequestContext implements CallInfo {
  readonly path: string;
  readonly query: string;
  user: string | undefined;
  access: Access | undefined;
  /** Set once the admin router has found the route. */
  routePolicy: AdminPolicy | undefined;
  warnings: Set<string> | undefined;
  private knownSocket: string | undefined;
  private knownCaller: Caller | undefined;
  private knownPeerStatus: PeerStatus | undefined;

  constructor(
    readonly request: Request,
    readonly target: Target,
    readonly connection: Connection,
    readonly policy: SecurityPolicy,
    private readonly reportDrop: ReportDrop,
  ) {
    this.path = target.path;
    this.query = target.query;
  }

  get caller(): Caller {
    this.knownCaller ??= {
      address: followForwarded(this.socket, this.forwardedFor, (hop) => this.isProxy(hop)),
      visitor: followForwarded(this.socket, this.forwardedFor, (hop) => this.isLocalOrProxy(hop)),
      direct: this.isDirect(),
    };
    return this.knownCaller;
  }

  /** As `caller.visitor`, except that it does not ask which loopback address, which would cost a system call. */
  get visitor(): string {
    const socket = this.connection.isLocal ? "127.0.0.1" : this.socket;
    return followForwarded(socket, this.forwardedFor, (hop) => this.isLocalOrProxy(hop));
  }

  /** HTTPS for certain: at this listener, or by the word of a trusted proxy. */
  get encrypted(): boolean {
    const { headers } = this.request;
    if (!this.policy.isTrustedProxy?.(this.socket)) return this.connection.encrypted;
    const reported = headers.get("x-forwarded-proto")?.split(",").at(-1)?.trim().toLowerCase();
    return reported ? reported === "https" : this.connection.encrypted;
  }

  get secure(): boolean {
    if (this.encrypted) return true;
    // The manual's httpd does not say which scheme was used, but a page on HTTPS can call nothing else.
    const { headers } = this.request;
    if (!headers.has("x-forwarded-for") || headers.has("x-forwarded-proto")) return false;
    return headers.get("origin")?.startsWith("https:") === true && this.isLocalOrProxy(this.socket);
  }

  get peer(): string | undefined {
    return this.peerStatus.peer;
  }

  visitorAddress(remoteAddr?: string): string {
    const peer = this.peer === undefined ? undefined : this.caller.address;
    const believed = (hop: string): boolean => hop === peer || this.isLocalOrProxy(hop);
    const forwarded = followForwarded(this.socket, this.forwardedFor, believed);
    // A proxy passes on any visitor's parameters, so only a request that began at a trusted machine may name another.
    const named = remoteAddr && (peer !== undefined || isLoopback(forwarded)) && canonicalAddress(remoteAddr);
    return named || forwarded;
  }

  showKey(key: string): PeerStatus {
    this.knownPeerStatus = key ? this.policy.peers.identify(key, this.caller) : NO_KEY;
    return this.knownPeerStatus;
  }

  signingKeys(): SigningKey[] {
    return this.policy.peers.signingKeys(this.caller);
  }

  maySend(eventType: string): boolean {
    if (!this.policy.peers.isSecured(eventType) || this.peerStatus.allows(eventType)) return true;
    this.warn(this.peerStatus.advice ?? `${eventType} was dropped: only a peer that lists it may send it`);
    this.reportDrop(eventType, this.peerStatus, this.caller);
    return false;
  }

  warn(text: string): void {
    this.warnings ??= new Set();
    if (this.warnings.size < MOST_WARNINGS) this.warnings.add(text.slice(0, LONGEST_WARNING).replace(/[^ -~]/g, "?"));
  }

  applyPolicy(policy: AdminPolicy): void {
    this.routePolicy = policy;
    demandAccess(this, policy.access);
    if (policy.changes && isCrossSite(this.request, true)) throw new HttpError(403, CROSS_SITE_REFUSAL);
  }

  private get socket(): string {
    this.knownSocket ??= canonicalAddress(this.connection.addressOf(this.request) ?? "") ?? UNKNOWN_ADDRESS;
    return this.knownSocket;
  }

  private get forwardedFor(): string | null {
    return this.request.headers.get("x-forwarded-for");
  }

  private get peerStatus(): PeerStatus {
    if (!this.knownPeerStatus) {
      const key = this.request.headers.get("x-unomi-peer");
      this.knownPeerStatus = key ? this.policy.peers.identify(key, this.caller) : NO_KEY;
    }
    return this.knownPeerStatus;
  }

  private isProxy(address: string): boolean {
    return this.policy.isTrustedProxy?.(address) === true;
  }

  private isLocalOrProxy(address: string): boolean {
    return isLoopback(address) || this.isProxy(address);
  }

  /** `Host` counts because a page whose name is made to resolve to 127.0.0.1 also calls from loopback. */
  private isDirect(): boolean {
    const { headers } = this.request;
    if (!isLoopback(this.socket) || !LOOPBACK_HOST.test(headers.get("host") ?? "")) return false;
    return ![...headers.keys()].some((name) => FORWARDING_HEADER.test(name));
  }
}

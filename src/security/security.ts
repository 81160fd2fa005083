import type { Settings } from "../config/settings.ts";
import type { Clock } from "../model/time.ts";
import { type Audit, createAudit } from "../ops/audit.ts";
import type { Log } from "../ops/log.ts";
import type { Metrics } from "../ops/metrics.ts";
import { loadSecurityPolicy, type SecurityPolicy } from "./policy.ts";
import { createSignIn, type SignIn } from "./sign-in.ts";
import { createThrottle } from "./throttle.ts";

/** What HTTP and SSH share, so that failures at one slow the same address at the other. */
export interface Security {
  readonly signIn: SignIn;
  readonly audit: Audit;
  /** The one in force. Ask again for each request. */
  policy(): SecurityPolicy;
  /** Reads users, keys, peers and address lists anew, or throws `OperatorError`. Calling the result puts them in force. */
  prepareReload(settings: Settings): () => void;
}

export interface SecurityDeps {
  readonly settings: Settings;
  readonly log: Log;
  readonly metrics: Metrics;
  readonly clock?: Clock;
}

export function createSecurity({ settings, log, metrics, clock = Date.now }: SecurityDeps): Security {
  let policy = loadSecurityPolicy(settings);
  const current = (): SecurityPolicy => policy;
  const audit = createAudit(settings.logs.auditFile, log, clock);
  return {
    // Pauses are real time, whatever the calendar's clock is made to say.
    signIn: createSignIn({ current, throttle: createThrottle(Date.now), audit, metrics }),
    audit,
    policy: current,
    prepareReload(next: Settings): () => void {
      const prepared = loadSecurityPolicy(next);
      return () => {
        policy = prepared;
        audit("reload", { users: policy.users.byName.size, providers: next.peers.length });
      };
    },
  };
}

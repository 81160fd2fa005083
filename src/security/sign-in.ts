import { ACCESS_LEVELS, roleFor } from "../model/access.ts";
import type { Audit } from "../ops/audit.ts";
import type { Metrics } from "../ops/metrics.ts";
import type { Caller } from "./caller.ts";
import { factoryPasswordRefusal, isFactoryPassword } from "./factory-secrets.ts";
import type { Throttle } from "./throttle.ts";
import type { User, Users } from "./users.ts";

/** Where someone asks to come in. */
export interface SignInOrigin {
  /** For the audit log: `basic`, `digest`, `console` or `ssh`. */
  readonly name: string;
  readonly role: string;
  readonly caller: Caller;
}

/** Proof of a sign-in, which `resume` takes later. */
export interface Principal {
  readonly user: User;
  readonly byFactoryPassword: boolean;
}

type Denial = "wrong-credentials" | "factory-password" | "missing-role" | "throttled";

/** A denial's `message` is fit to show to the caller. */
export type SignInResult = { readonly principal: Principal } | { readonly denial: Denial; readonly message: string };

/** Failures are slowed, counted and audited here, for every origin. */
export interface SignIn {
  withPassword(user: string, password: string, origin: SignInOrigin): Promise<SignInResult>;
  /** For a challenge that only the password itself can check. Users with a hashed password cannot pass. */
  withProof(user: string, proves: (password: string) => boolean, origin: SignInOrigin): Promise<SignInResult>;
  /** Judges an earlier sign-in by today's users: it ends when the password changes or the role goes. */
  resume(principal: Principal, origin: SignInOrigin): SignInResult;
  /** Whether keys.properties gives this key the role. A miss is no failure, as clients offer every key they have. */
  acceptsKey(user: string, publicKey: Uint8Array, role: string): boolean;
}

interface Deps {
  current(): { readonly users: Users; readonly allowFactorySecrets: boolean };
  readonly throttle: Throttle;
  readonly audit: Audit;
  readonly metrics: Metrics;
}

const WRONG: SignInResult = { denial: "wrong-credentials", message: "The user name or the password is wrong." };
const THROTTLED: SignInResult = {
  denial: "throttled",
  message: "Too many failed sign-ins from this address. Try later.",
};
const MAX_AUDITED_NAME = 100;

export function createSignIn({ current, throttle, audit, metrics }: Deps): SignIn {
  const countFailure = metrics.counter("sign_in_failures_total", "Refused sign-ins", "reason");

  function admit(principal: Principal, { role, caller }: SignInOrigin): SignInResult {
    if (principal.byFactoryPassword && !caller.direct && !current().allowFactorySecrets) {
      return { denial: "factory-password", message: factoryPasswordRefusal(principal.user.name) };
    }
    const enough = role === roleFor("viewer") ? ACCESS_LEVELS.map(roleFor).reverse() : [role];
    if (enough.some((each) => principal.user.roles.has(each))) return { principal };
    return { denial: "missing-role", message: `This user lacks the role ${enough.join(" or ")}.` };
  }

  async function attempt(
    name: string,
    origin: SignInOrigin,
    check: () => Promise<Principal | undefined>,
  ): Promise<SignInResult> {
    const { address, visitor } = origin.caller;
    const judge = async (): Promise<SignInResult> => {
      const principal = await check();
      return principal ? admit(principal, origin) : WRONG;
    };
    const result = (await throttle.attempt(visitor, judge, (result) => "denial" in result)) ?? THROTTLED;
    if ("principal" in result) return result;
    countFailure(result.denial);
    // Throttled attempts cost a caller nothing, and would push everything else out of the audit log.
    if (result !== THROTTLED) {
      const user = name.slice(0, MAX_AUDITED_NAME);
      audit("sign-in-failed", { user, door: origin.name, reason: result.denial, address: visitor, caller: address });
    }
    return result;
  }

  /** Makes every failure as slow as that of a hashed password, so its time does not show which names exist. */
  async function spendHashTime(users: Users): Promise<void> {
    const hashed = users.byName.values().find(({ password }) => password.kind === "modern");
    await hashed?.password.matches(crypto.randomUUID());
  }

  return {
    withPassword: (name: string, password: string, origin: SignInOrigin): Promise<SignInResult> =>
      attempt(name, origin, async () => {
        const { users } = current();
        const user = users.byName.get(name);
        if (user && (await user.password.matches(password))) {
          return { user, byFactoryPassword: isFactoryPassword(name, password) };
        }
        if (user?.password.kind !== "modern") await spendHashTime(users);
        return undefined;
      }),

    withProof: (name: string, proves: (password: string) => boolean, origin: SignInOrigin): Promise<SignInResult> =>
      attempt(name, origin, async () => {
        const user = current().users.byName.get(name);
        const password = user?.password.kind === "plain" ? user.password.stored : "";
        const proven = proves(password) && password !== "";
        return user && proven ? { user, byFactoryPassword: isFactoryPassword(name, password) } : undefined;
      }),

    resume(principal: Principal, origin: SignInOrigin): SignInResult {
      const user = current().users.byName.get(principal.user.name);
      return user?.password.stored === principal.user.password.stored ? admit({ ...principal, user }, origin) : WRONG;
    },

    acceptsKey(name: string, publicKey: Uint8Array, role: string): boolean {
      const holder = current().users.keyHolders.get(name);
      return holder?.publicKey.equals(publicKey) === true && holder.roles.has(role);
    },
  };
}

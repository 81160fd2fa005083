import { type AuthContext, type AuthenticationType, type Connection, type PublicKeyAuthContext, utils } from "ssh2";
import type { Security } from "../security/security.ts";
import type { SignInOrigin } from "../security/sign-in.ts";

export interface ShellUser {
  readonly user: string;
  readonly address: string;
  /** False once a reload has taken away the password, the key or the role. */
  isAdmitted(): boolean;
}

const METHODS: AuthenticationType[] = ["publickey", "keyboard-interactive", "password"];
const MOST_PASSWORDS = 3;
/** An agent offers every key that it holds. */
const MOST_REQUESTS = 50;

/** Answers a client's attempts to sign in, and calls back if one succeeds. */
export function authenticate(
  client: Connection,
  origin: SignInOrigin,
  { signIn, audit }: Pick<Security, "signIn" | "audit">,
  admit: (operator: ShellUser) => void,
): void {
  const { address } = origin.caller;
  let requests = 0;
  let passwords = 0;
  let proven: ShellUser | undefined;

  function accept(context: AuthContext, isAdmitted: () => boolean): void {
    proven = { user: context.username, address, isAdmitted };
    context.accept();
  }

  function refuse(context: AuthContext): void {
    if (passwords >= MOST_PASSWORDS) client.end();
    else context.reject(METHODS);
  }

  async function tryPassword(context: AuthContext, password: unknown): Promise<void> {
    if (++passwords > MOST_PASSWORDS || typeof password !== "string") return refuse(context);
    const result = await signIn.withPassword(context.username, password, origin);
    if ("principal" in result) return accept(context, () => "principal" in signIn.resume(result.principal, origin));
    if (context.method !== "keyboard-interactive") return refuse(context);
    // A round with no questions is the only way to tell the person why.
    context.prompt([], "", result.message, () => refuse(context));
  }

  function tryKey(context: PublicKeyAuthContext): void {
    const key = Buffer.from(context.key.data);
    const isListed = (): boolean => signIn.acceptsKey(context.username, key, origin.role);
    // Without a signature, the client only asks whether the key would do.
    if (isListed() && !context.signature) context.accept();
    else if (isListed() && isSigned(context)) accept(context, isListed);
    else refuse(context);
  }

  client.on("authentication", (context) => {
    const failed = (): void => void client.end();
    if (++requests > MOST_REQUESTS) client.end();
    else if (context.method === "publickey") tryKey(context);
    else if (context.method === "password") tryPassword(context, context.password).catch(failed);
    else if (context.method !== "keyboard-interactive") refuse(context);
    else {
      context.prompt({ prompt: "Password: ", echo: false }, (answers) => {
        if (Array.isArray(answers)) tryPassword(context, answers[0]).catch(failed);
      });
    }
  });
  client.once("ready", () => {
    if (!proven) return void client.end();
    audit("sign-in", { user: proven.user, door: origin.name, address });
    admit(proven);
  });
}

function isSigned({ key, blob, signature, hashAlgo }: PublicKeyAuthContext): boolean {
  const parsed = utils.parseKey(key.data);
  if (parsed instanceof Error || !blob || !signature) return false;
  // Whatever its type says, `verify` returns an Error when it fails, and that is truthy.
  return parsed.verify(blob, signature, hashAlgo) === true;
}

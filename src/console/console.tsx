import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Account } from "../http/access/authentication.ts";
import { setAccess } from "./access.ts";
import { get, remove, SESSION_LOST, SIGN_IN_URL } from "./api/client.ts";
import { Frame } from "./frame.tsx";
import { SignInPage } from "./sign-in.tsx";

export function Console(): VNode | null {
  const [account, setAccount] = useState<Account | null>();
  const [expired, setExpired] = useState(false);

  useEffect(() => {
    get<Account>(SIGN_IN_URL).then(setAccount, () => setAccount(null));
    function expire(): void {
      // An open dialog would keep the form from being used.
      document.querySelector("dialog")?.close();
      setExpired(true);
    }
    addEventListener(SESSION_LOST, expire);
    return () => removeEventListener(SESSION_LOST, expire);
  }, []);

  function enter(signedIn: Account): void {
    setAccount(signedIn);
    setExpired(false);
  }

  async function signOut(): Promise<void> {
    await remove(SIGN_IN_URL);
    setAccount(null);
  }

  if (account === undefined) return null;
  if (account === null) return <SignInPage onSignedIn={enter} />;
  setAccess(account.roles);
  // The view stays beneath the form, so that a sign-in that ran out costs no unsaved work.
  return (
    <>
      {expired && <SignInPage onSignedIn={enter} notice="Your sign-in has run out." />}
      <div hidden={expired}>
        <Frame account={account} signOut={signOut} />
      </div>
    </>
  );
}

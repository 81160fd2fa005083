import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { get, remove, SESSION_LOST, SESSION_PATH } from "./api/client.ts";
import type { Account } from "./api/shapes.ts";
import { Frame } from "./frame.tsx";
import { SignIn } from "./sign-in.tsx";

export function Console(): VNode | null {
  const [account, setAccount] = useState<Account | null>();
  const [expired, setExpired] = useState(false);

  useEffect(() => {
    get<Account>(SESSION_PATH).then(setAccount, () => setAccount(null));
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
    await remove(SESSION_PATH);
    setAccount(null);
  }

  if (account === undefined) return null;
  if (account === null) return <SignIn onSignedIn={enter} />;
  // The view stays beneath the form, so that a sign-in that ran out costs no unsaved work.
  return (
    <>
      {expired && <SignIn onSignedIn={enter} notice="Your sign-in has run out." />}
      <div hidden={expired}>
        <Frame account={account} signOut={signOut} />
      </div>
    </>
  );
}

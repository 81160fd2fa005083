import type { TargetedEvent, VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Account } from "../http/access/authentication.ts";
import { post, SIGN_IN_URL } from "./api/client.ts";
import { useTask } from "./api/use-task.ts";
import { Logo } from "./ui/icon.tsx";
import { Notice } from "./ui/states.tsx";

export function SignInPage({ onSignedIn, notice }: { onSignedIn(account: Account): void; notice?: string }): VNode {
  const task = useTask();
  const user = useRef<HTMLInputElement>(null);
  useEffect(() => user.current?.focus(), []);

  function submit(event: TargetedEvent<HTMLFormElement>): void {
    event.preventDefault();
    const credentials = Object.fromEntries(new FormData(event.currentTarget));
    void task.run(async () => onSignedIn(await post(SIGN_IN_URL, credentials)));
  }

  return (
    <main class="sign-in">
      <Logo />
      <form class="card stack" onSubmit={submit}>
        <h1>Sign in</h1>
        {task.error ? <Notice tone="bad">{task.error}</Notice> : notice && <Notice>{notice}</Notice>}
        <label class="field">
          <span>User</span>
          <input ref={user} name="user" autocomplete="username" autocapitalize="none" required />
        </label>
        <label class="field">
          <span>Password</span>
          <input name="password" type="password" autocomplete="current-password" required />
        </label>
        <button type="submit" class="primary" aria-busy={task.busy}>
          Sign in
        </button>
      </form>
      <p class="muted">
        Add users with <code>contextd user</code>.
      </p>
    </main>
  );
}

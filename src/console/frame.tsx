import type { ComponentChildren, VNode } from "preact";
import { useEffect, useErrorBoundary, useRef, useState } from "preact/hooks";
import type { Account } from "../http/access/authentication.ts";
import { accessOf } from "../model/access.ts";
import { messageOf } from "../model/errors.ts";
import { may } from "./access.ts";
import { get } from "./api/client.ts";
import type { Definition } from "./api/shapes.ts";
import { useLoad } from "./api/use-load.ts";
import { useTask } from "./api/use-task.ts";
import { addressOf, useRoute } from "./router.ts";
import { Icon, Logo } from "./ui/icon.tsx";
import { PageLayout } from "./ui/page.tsx";
import { Empty, Notice } from "./ui/states.tsx";
import { VIEWS } from "./views.tsx";

/** The navigation, and the view that the address names. */
export function Frame({ account, signOut }: { account: Account; signOut(): Promise<void> }): VNode {
  const route = useRoute();
  const [menuIsOpen, setMenuOpen] = useState(false);
  const leaving = useTask();
  const main = useRef<HTMLElement>(null);
  const place = JSON.stringify([route.view, route.id, route.query.has("new")]);

  useEffect(() => {
    setMenuOpen(false);
    scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  }, [place]);

  const offered = VIEWS.filter(({ needs }) => may(needs ?? "viewer"));
  const view = offered.find(({ path }) => path === route.view);
  return (
    <div class="frame">
      <header class="sidebar" data-open={menuIsOpen}>
        <a class="skip button" href="#main">
          Skip to the content
        </a>
        <div class="brand">
          <Logo />
          <button type="button" class="quiet" aria-expanded={menuIsOpen} onClick={() => setMenuOpen(!menuIsOpen)}>
            <Icon name="menu" /> Menu
          </button>
        </div>
        <nav aria-label="Views">
          {offered.map(({ path, title, icon, startsGroup }) => (
            <a
              key={path}
              href={addressOf(path)}
              aria-current={path === route.view ? "page" : undefined}
              class={startsGroup ? "apart" : undefined}
            >
              <Icon name={icon} /> {title}
            </a>
          ))}
        </nav>
        <div class="account">
          {account.factoryPassword && (
            <a class="badge warn" href={addressOf("settings")}>
              Factory password in use
            </a>
          )}
          {leaving.error && <Notice tone="bad">{leaving.error}</Notice>}
          <div class="row spread">
            <span class="clip">
              {account.user} {!may("admin") && <span class="badge">{accessOf(account.roles)}</span>}
            </span>
            <button type="button" class="quiet" onClick={() => leaving.run(signOut)}>
              <Icon name="leave" /> Sign out
            </button>
          </div>
        </div>
      </header>
      <main id="main" ref={main} tabIndex={-1}>
        <GeneratedData />
        <Guarded key={place}>
          {view?.render(route) ?? (
            <PageLayout title="Not found">
              <Empty
                title={
                  VIEWS.some(({ path }) => path === route.view)
                    ? "Your role does not include this page"
                    : "The console has no such page"
                }
              />
            </PageLayout>
          )}
        </Guarded>
      </main>
    </div>
  );
}

function GeneratedData(): VNode | null {
  const scopes = useLoad(() => get<Definition[]>("/cxs/scopes"), []);
  const scope = scopes.data?.find(({ metadata }) => metadata.tags.includes("generated"));
  if (!scope) return null;
  return (
    <p class="ribbon">
      <strong>{scope.metadata.name}.</strong> {scope.metadata.description}
    </p>
  );
}

/** A view that fails on data it did not expect leaves the navigation standing. */
function Guarded({ children }: { children: ComponentChildren }): ComponentChildren {
  const [error] = useErrorBoundary((failure) => reportError(failure));
  if (!error) return children;
  return (
    <PageLayout title="This view failed">
      <Notice tone="bad">{messageOf(error)}</Notice>
    </PageLayout>
  );
}

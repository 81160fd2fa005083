import type { ComponentChildren, VNode } from "preact";
import { useEffect } from "preact/hooks";
import { Icon } from "./icon.tsx";

interface PageProps {
  title: string;
  subtitle?: ComponentChildren;
  parent?: { title: string; address: string };
  actions?: ComponentChildren;
  /** Keeps the title and the actions in view. */
  pinned?: boolean;
  children: ComponentChildren;
}

export function PageLayout({ title, subtitle, parent, actions, pinned, children }: PageProps): VNode {
  useEffect(() => {
    document.title = `${title} · contextd`;
  }, [title]);
  return (
    <div class="page stack">
      <div class={pinned ? "page-head pinned" : "page-head"}>
        <div>
          {parent && (
            <a class="parent" href={parent.address}>
              <Icon name="back" /> {parent.title}
            </a>
          )}
          <h1>{title}</h1>
          {subtitle && <div class="muted">{subtitle}</div>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </div>
      {children}
    </div>
  );
}

export function Card(props: { title: string; aside?: ComponentChildren; children: ComponentChildren }): VNode {
  return (
    <section class="card stack">
      <div class="row spread">
        <h2>{props.title}</h2>
        {props.aside}
      </div>
      {props.children}
    </section>
  );
}

/** Headline numbers, side by side. One that has not come yet is undefined. */
export function Figures({ figures }: { figures: [name: string, value: string | undefined][] }): VNode {
  return (
    <dl class="figures">
      {figures.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value ?? <span class="muted">…</span>}</dd>
        </div>
      ))}
    </dl>
  );
}

export function DetailList({ facts }: { facts: [name: string, value: ComponentChildren][] }): VNode {
  return (
    <dl class="facts">
      {facts.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

import type { ComponentChildren, VNode } from "preact";
import type { Load } from "../api/use-load.ts";
import { Icon, type IconName } from "./icon.tsx";

export type Tone = "good" | "warn" | "bad" | "plain";

/** Shows what was loaded, or else that it is loading or has failed. */
export function Loaded<T>({ from, children }: { from: Load<T>; children(data: T): ComponentChildren }): VNode {
  if (from.error) {
    return (
      <Notice tone="bad">
        <div class="row spread">
          {from.error}
          <button type="button" onClick={from.reload}>
            Try again
          </button>
        </div>
      </Notice>
    );
  }
  if (from.data === undefined) return <div class="loading" role="status" aria-label="Loading" />;
  return (
    <div class="stack" aria-busy={from.pending}>
      {children(from.data)}
    </div>
  );
}

export function Notice({ tone = "plain", children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      <Icon name={tone === "good" ? "check" : "alert"} />
      <div>{children}</div>
    </div>
  );
}

export function Empty(props: { title: string; icon?: IconName; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <Icon name={props.icon ?? "search"} />
      <strong>{props.title}</strong>
      {props.children && <p>{props.children}</p>}
    </div>
  );
}

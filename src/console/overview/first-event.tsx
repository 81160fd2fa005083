import type { VNode } from "preact";
import { useLoad } from "../api/use-load.ts";
import { Code } from "../ui/code.tsx";
import { Card } from "../ui/page.tsx";
import { trackerSnippet } from "./snippet.ts";

export function FirstEvent(props: { countEvents(): Promise<number>; onEvent(): void }): VNode {
  const { error } = useLoad(async () => (await props.countEvents()) > 0 && props.onEvent(), [], 1000);
  return (
    <Card title="Connect your site">
      <p class="muted">Paste this into each page that you want to track, and open one of them.</p>
      <Code text={trackerSnippet(location.origin)} />
      <div class="row spread">
        <span class={error ? "signal bad" : "signal good beating"} role="status">
          {error ?? "Waiting for the first event…"}
        </span>
        <span class="muted">
          No site at hand? <code>contextd demo</code> comes with one.
        </span>
      </div>
    </Card>
  );
}

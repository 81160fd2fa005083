import type { Tracker } from "./api.ts";
import { attempt } from "./storage.ts";
import { createTracker } from "./tracker.ts";

/** What the snippet in docs/tracking.md keeps of a call that was made before this script had loaded. */
type EarlyCall = [name: keyof Tracker, values: unknown[], settle: (result: unknown) => void];

declare global {
  interface Window {
    contextd?: Partial<Tracker> & { queue?: EarlyCall[] };
  }
}

attempt(() => {
  const script = document.currentScript;
  const early = window.contextd;
  const hasLoadedBefore = early?.track && !early.queue;
  if (!(script instanceof HTMLScriptElement) || hasLoadedBefore) return;
  const { scope, consent, timeout, url = new URL("..", script.src).href } = script.dataset;
  const tracker = createTracker({ url, scope, consent, timeout: Number(timeout) || undefined });
  // A page may have kept a reference to the snippet's object.
  const calls = early?.queue ?? [];
  window.contextd = Object.assign(early?.queue ? early : {}, tracker, { queue: undefined });
  for (const [name, values, settle] of calls) attempt(() => settle(Reflect.apply(tracker[name], tracker, values)));
});

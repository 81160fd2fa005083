import { useEffect, useState } from "preact/hooks";
import type { LiveEvent } from "../../http/admin/answers.ts";
import { get } from "../api/client.ts";

export interface ReceivedEvent extends LiveEvent {
  serial: number;
}

export interface EventStream {
  connected: boolean;
  /** The newest first. */
  received: ReceivedEvent[];
  /** How many events came faster than they could be sent here. */
  skipped: number;
}

const KEPT = 200;
const RETRY_MS = 3000;
const DRAW_EVERY_MS = 100;

let serial = 0;

export function useEventStream(filter: string): EventStream {
  const [stream, setStream] = useState<EventStream>({ connected: false, received: [], skipped: 0 });
  useEffect(() => follow(`/cxs/live/events?${filter}`, setStream), [filter]);
  return stream;
}

/** Gives the function that ends it. */
function follow(address: string, show: (stream: EventStream) => void): () => void {
  let stream: EventStream = { connected: false, received: [], skipped: 0 };
  let source: EventSource;
  let retry: number | undefined;
  const update = (changes: Partial<EventStream>): void => {
    stream = { ...stream, ...changes };
  };

  function connect(): void {
    source = new EventSource(address);
    source.onopen = () => update({ connected: true });
    source.onmessage = ({ data }) => {
      update({ received: [{ ...JSON.parse(data), serial: ++serial }, ...stream.received].slice(0, KEPT) });
    };
    source.addEventListener("skipped", ({ data }) => update({ skipped: stream.skipped + Number(data) }));
    source.onerror = () => {
      update({ connected: false });
      if (source.readyState !== EventSource.CLOSED) return;
      // The browser gives up on a refusal and does not say why. An ordinary call finds out if the sign-in ran out.
      get("/cxs/scopes").catch(() => {});
      retry = window.setTimeout(connect, RETRY_MS);
    };
  }

  connect();
  const drawing = setInterval(() => show(stream), DRAW_EVERY_MS);
  return () => {
    source.close();
    clearTimeout(retry);
    clearInterval(drawing);
  };
}

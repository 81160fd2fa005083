import { useEffect, useState } from "preact/hooks";
import type { Event } from "../../model/items.ts";
import { get } from "../api/client.ts";

export interface Arrival {
  serial: number;
  event: Event;
  rules: { id: string; name: string | null; readOnly: boolean }[];
}

export interface EventStream {
  connected: boolean;
  /** The newest first. */
  arrivals: Arrival[];
  /** How many events came faster than they could be sent here. */
  skipped: number;
}

const KEPT = 200;
const RETRY_MS = 3000;
const DRAW_EVERY_MS = 100;

let serial = 0;

export function useEventStream(filter: string): EventStream {
  const [stream, setStream] = useState<EventStream>({ connected: false, arrivals: [], skipped: 0 });
  useEffect(() => follow(`/cxs/live/events?${filter}`, setStream), [filter]);
  return stream;
}

/** Gives the function that ends it. */
function follow(address: string, show: (stream: EventStream) => void): () => void {
  let stream: EventStream = { connected: false, arrivals: [], skipped: 0 };
  let source: EventSource;
  let retry: number | undefined;
  const update = (changes: Partial<EventStream>): void => {
    stream = { ...stream, ...changes };
  };

  function connect(): void {
    source = new EventSource(address);
    source.onopen = () => update({ connected: true });
    source.onmessage = ({ data }) => {
      update({ arrivals: [{ ...JSON.parse(data), serial: ++serial }, ...stream.arrivals].slice(0, KEPT) });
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

/** Takes a message, which is only built if there is room for it. */
type Offer = (message: () => object) => void;

const MOST_IN_A_SECOND = 100;
const MOST_WAITING_BYTES = 256 * 1024;
const SILENT_SECONDS = 15;
/** Browsers then connect again, which is when a sign-out or a removed user takes effect. */
const LIFE_SECONDS = 300;

/**
 * Server-sent events that cost the server little, however heavy the traffic or slow the reader: what does not fit is
 * left out, and counted in an event named `skipped`. `subscribe` gives the function that ends the subscription.
 */
export function eventStream(subscribe: (offer: Offer) => () => void): Response {
  const subscription = new DisposableStack();

  function start(controller: ReadableStreamDefaultController<Uint8Array>): void {
    let [sent, skipped, seconds] = [0, 0, 0];
    const hasRoom = (): boolean => (controller.desiredSize ?? 0) > 0;
    const send = (text: string): void => controller.enqueue(Buffer.from(`${text}\n\n`));

    const timer = setInterval(() => {
      sent = 0;
      seconds++;
      if (skipped > 0 && hasRoom()) {
        send(`event: skipped\ndata: ${skipped}`);
        skipped = 0;
      }
      // Proxies close a connection that stays silent.
      if (seconds % SILENT_SECONDS === 0 && hasRoom()) send(":");
      if (seconds < LIFE_SECONDS) return;
      subscription.dispose();
      controller.close();
    }, 1000);
    subscription.defer(() => clearInterval(timer));

    send("retry: 250");
    subscription.defer(
      subscribe((message) => {
        if (hasRoom() && sent++ < MOST_IN_A_SECOND) send(`data: ${JSON.stringify(message())}`);
        else skipped++;
      }),
    );
  }

  const body = new ReadableStream<Uint8Array>(
    { start, cancel: () => subscription.dispose() },
    new ByteLengthQueuingStrategy({ highWaterMark: MOST_WAITING_BYTES }),
  );
  return new Response(body, { headers: { "content-type": "text/event-stream", "x-accel-buffering": "no" } });
}

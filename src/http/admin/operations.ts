import { Elysia } from "elysia";
import type { Settings } from "../../config/settings.ts";
import type { Engine } from "../../engine/engine.ts";
import type { Clock } from "../../model/time.ts";
import type { MetricsRegistry } from "../../ops/metrics.ts";
import type { Store } from "../../store/store.ts";
import { reads } from "./conventions.ts";

export interface OperationsDeps {
  /** The settings as last loaded. */
  settings(): Settings;
  readonly metrics: Pick<MetricsRegistry, "scrape">;
  readonly store: Pick<Store, "health">;
  readonly engine: Pick<Engine, "catalog">;
  readonly clock: Clock;
}

/** What an operator watches, under `/cxs`. Signing in is in `access/authentication.ts`. */
export function operationsRoutes({ settings, metrics, store, engine, clock }: OperationsDeps) {
  return new Elysia({ tags: ["Operations"] })
    .get("/test/ping", () => new Response("pong", { headers: { "content-type": "text/plain" } }), reads("Answer pong"))
    .get(
      "/metrics",
      async () => {
        const { contentType, text } = await metrics.scrape();
        return new Response(text, { headers: { "content-type": contentType } });
      },
      reads("Metrics in Prometheus's text format"),
    )
    .get(
      "/settings",
      () =>
        Object.fromEntries(
          settings()
            .raw.show()
            .map(({ key, value, source }) => [key, { value, source }]),
        ),
      reads("Each setting and its source, with secrets masked, as `contextd config --json` gives them"),
    )
    .get(
      "/doctor",
      async () => {
        const { diagnose } = await import("../../doctor/doctor.ts");
        return diagnose({ settings: settings(), storeHealth: store.health(), catalog: engine.catalog, now: clock() });
      },
      reads("The findings of `contextd doctor`"),
    );
}

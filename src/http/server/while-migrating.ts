import type { Settings } from "../../config/settings.ts";
import type { JsonObject } from "../../model/json.ts";

/** Answers on the HTTP port while the store is being migrated, so that the server is not taken for dead. */
export class MigrationNotice implements AsyncDisposable {
  private server: Bun.Server<undefined> | undefined;
  private progress: JsonObject | undefined;

  constructor(private readonly http: Pick<Settings["http"], "host" | "port">) {}

  readonly show = (progress: JsonObject): void => {
    const isFirst = !this.progress;
    this.progress = progress;
    if (!isFirst) return;
    try {
      this.server = Bun.serve({ hostname: this.http.host, port: this.http.port, fetch: () => this.answer() });
    } catch {
      // The real listener will meet the same fault, and explain it.
    }
  };

  async [Symbol.asyncDispose](): Promise<void> {
    await this.server?.stop(true);
  }

  private answer(): Response {
    const error = "the database is being migrated to a newer format";
    const body = { status: "migrating", error, store: { name: "sqlite", migrated: this.progress } };
    return Response.json(body, { status: 503, headers: { "retry-after": "5", "cache-control": "no-store" } });
  }
}

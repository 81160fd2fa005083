import { section } from "../setting.ts";
import { integer, oneOf, optional } from "../value-types.ts";

export const store = section("The store", (read, lookup) => {
  const chosen = read({
    key: "contextd.store",
    default: "",
    type: optional(oneOf("sqlite", "elasticsearch")),
    about: "Where profiles are kept. Empty means SQLite, unless you have set Elasticsearch's addresses.",
  });
  const implied = lookup.isOverridden("org.apache.unomi.elasticsearch.addresses") ? "elasticsearch" : "sqlite";
  const cacheMegabytes = read({
    key: "contextd.store.cacheMegabytes",
    default: "30",
    type: integer(2, 1_000_000),
    about: "Memory for the profiles and sessions of recent visitors. It is taken only as they arrive.",
  });
  const maxQueuedWrites = read({
    key: "contextd.store.maxQueuedWrites",
    default: "1000",
    type: integer(1),
    about: "How many writes may wait for the disk at once. Further requests get 503 with Retry-After.",
  });
  return { kind: chosen ?? implied, cacheBytes: cacheMegabytes * 2 ** 20, maxQueuedWrites } as const;
});

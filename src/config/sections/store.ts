import { section } from "../setting.ts";
import { oneOf, optional } from "../value-types.ts";

export const store = section("The store", (read, lookup) => {
  const chosen = read({
    key: "contextd.store",
    default: "",
    type: optional(oneOf("sqlite", "elasticsearch")),
    about: "Where profiles are kept. Empty means SQLite, unless you have set Elasticsearch's addresses.",
  });
  const implied = lookup.isOverridden("org.apache.unomi.elasticsearch.addresses") ? "elasticsearch" : "sqlite";
  return { kind: chosen ?? implied } as const;
});

import { section } from "../setting.ts";
import { oneOf, optional } from "../value-types.ts";

/** Every Unomi from 2.0 on has the first in its defaults, and no file of 1.x or of contextd has any. */
const KEYS_OF_UNOMI_2 = ["scopes.refresh.interval", "graphql.feature.activated", "migration.recoverFromHistory"];

export const protocol = section("The protocol", (read, lookup) => {
  const isWritten = (key: string): boolean => lookup.isInBaseFile(`org.apache.unomi.${key}`);
  return {
    chosen: read({
      key: "contextd.protocol",
      default: "",
      type: optional(oneOf("1", "2")),
      about:
        "1 behaves as Unomi 1.x, and 2 as Unomi 2 and 3, where they conflict. Empty means 1, unless etc/ is theirs.",
    }),
    hasEtcOfUnomi2:
      KEYS_OF_UNOMI_2.some(isWritten) ||
      (isWritten("monthly.index.purge.existTime") && !lookup.isInBaseFile("contextd.protocol")),
  };
});

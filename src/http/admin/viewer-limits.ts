import type { Comparison, Predicate } from "../../conditions/predicate.ts";
import { leavesOf } from "../../conditions/predicate.ts";
import type { Queries } from "../../engine/reports/queries.ts";
import { grants, isTeamKind } from "../../model/access.ts";
import type { Condition } from "../../model/definitions.ts";
import type { ItemKind } from "../../model/items.ts";
import type { CallInfo } from "../request/route.ts";
import { demandAccess } from "../request/route.ts";
import { callerOf } from "./framework.ts";

// A count of whoever has a value, asked again and again, would spell that value out. So a viewer may test and split by
// these paths only, which describe many people alike.

const COARSE: Record<ItemKind, string[]> = {
  profile: [
    "segments",
    "systemProperties.lists",
    "properties.nbOfVisits",
    "properties.firstVisit",
    "properties.lastVisit",
  ],
  session: [
    "timeStamp",
    "scope",
    ...["deviceCategory", "userAgentName", "operatingSystemFamily", "sessionCountryCode", "sessionCountryName"].map(
      (name) => `properties.${name}`,
    ),
  ],
  event: ["timeStamp", "scope", "eventType"],
};
/** An address can hold a name. So these are not listed, and are compared only whole, which gives none away bit by bit. */
const PAGES = ["target.properties.pageInfo.pagePath", "target.itemType"];
/** A sum over one event is that event's number. `value` is not here, as forms put phone numbers and the like under it. */
const AMOUNT = /(amount|price|total|revenue)$/i;

export class ViewerLimits {
  private readonly caller: Pick<CallInfo, "access">;

  constructor(
    request: Request,
    private readonly queries: Queries,
  ) {
    this.caller = callerOf(request);
  }

  /** For `/cxs/query/{type}`. Gives the kind of item to limit, or nothing for definitions, which viewers read whole. */
  collection(type: string): ItemKind | undefined {
    if (type === "profile" || type === "session" || type === "event") return type;
    if (!isTeamKind(type)) demandAccess(this.caller, "admin");
    return undefined;
  }

  /** `at` is where the condition is in the request, for errors. */
  condition(subject: ItemKind | undefined, condition: Condition | null | undefined, at = "condition"): void {
    if (!subject || grants(this.caller.access, "editor")) return;
    this.predicate(this.queries.where({ subject }, condition, at));
  }

  split(subject: ItemKind | undefined, path: string | null | undefined): void {
    const isScore = subject === "profile" && /^scores[.[]/.test(path ?? "");
    if (subject && path && !isScore && !COARSE[subject].includes(path)) this.refuse(path);
  }

  amount(path: string | null | undefined): void {
    if (path && !AMOUNT.test(path)) this.refuse(path);
  }

  private predicate(predicate: Predicate): void {
    for (const leaf of leavesOf(predicate)) {
      if (leaf.kind === "pastEvents") {
        this.amount(leaf.sum?.join("."));
        this.predicate(leaf.events);
      } else if (leaf.kind === "compare") this.comparison(leaf);
      else this.refuse("path" in leaf ? leaf.path.join(".") : "that");
    }
  }

  private comparison({ subject, path: steps, test }: Comparison): void {
    const path = steps.join(".");
    if (subject !== "event" || !PAGES.includes(path)) this.split(subject, path);
    else if (test.is !== "oneOf" && test.is !== "present") this.refuse(`a part of ${path}`);
  }

  private refuse(path: string): void {
    demandAccess(this.caller, "editor", `Asking about ${path} could single people out, so it`);
  }
}

import type { Predicate } from "../../conditions/predicate.ts";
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
/** They may be tested, but not listed. */
const PAGES = /^(target\.properties\.pageInfo\.pagePath|target\.itemType)$/;
const AMOUNT = /(amount|price|total|revenue|value)$/i;

export class ViewerLimits {
  private readonly caller: Pick<CallInfo, "access">;

  constructor(
    request: Request,
    private readonly queries: Queries,
  ) {
    this.caller = callerOf(request);
  }

  /** For `/cxs/query/{type}`. Gives the kind of item that its conditions read. */
  collection(type: string): ItemKind {
    const isOfPeople = type === "profile" || type === "session" || type === "event";
    if (!isOfPeople && !isTeamKind(type)) demandAccess(this.caller, "admin");
    return this.queries.collection(type).subject;
  }

  condition(subject: ItemKind, condition: Condition | null | undefined): void {
    if (!grants(this.caller.access, "editor")) this.predicate(this.queries.where({ subject }, condition));
  }

  split(subject: ItemKind, path: string | null | undefined): void {
    const isScore = subject === "profile" && /^scores[.[]/.test(path ?? "");
    if (path && !isScore && !COARSE[subject].includes(path)) this.refuse(path);
  }

  amount(path: string | null | undefined): void {
    if (path && !AMOUNT.test(path)) this.refuse(path);
  }

  private predicate(predicate: Predicate): void {
    for (const leaf of leavesOf(predicate)) {
      if (leaf.kind === "pastEvents") {
        this.amount(leaf.sum?.join("."));
        this.predicate(leaf.events);
        continue;
      }
      const path = leaf.kind === "compare" ? leaf.path.join(".") : "that";
      if (leaf.subject !== "event" || !PAGES.test(path)) this.split(leaf.subject, path);
    }
  }

  private refuse(path: string): void {
    demandAccess(this.caller, "editor", `Asking about ${path} could single people out, so it`);
  }
}

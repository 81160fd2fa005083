// Writes the data folder of the current format, through the API: bun test/store/released/write-folder.ts
// Run it once for each new format. A folder that has been released is never written again.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { FORMAT_VERSION } from "../../../src/store/sqlite/tables/schema.ts";
import { testApp } from "../../support/app.ts";
import {
  did,
  increment,
  inSegment,
  login,
  loginRule,
  on,
  profileHas,
  rule,
  scoring,
  segment,
  set,
  typed,
  view,
} from "../../support/definitions.ts";
import { removeScratchHomes, writeFiles } from "../../support/settings.ts";
import { filesUnder } from "../sqlite/files.ts";

const target = join(import.meta.dir, `format-${FORMAT_VERSION}`);
if (existsSync(target)) throw new Error(`${target} exists already`);

const named = (id: string, more = {}) => ({ metadata: { id, name: id, ...more } });
const definitions = [
  ["/scopes", named("shop")],
  ["/lists", named("newsletter")],
  ["/profiles/properties", { itemId: "shoeSize", ...named("shoeSize"), type: "integer", target: "profiles" }],
  [
    "/definitions/conditions",
    {
      ...named("hasEmail", { systemTags: ["condition", "profileCondition"] }),
      parentCondition: profileHas("properties.email", "exists"),
    },
  ],
  ["/definitions/actions", { ...named("stamp"), actionExecutor: "setProperty" }],
  ["/rules", rule("count-views", on("view"), increment("views"))],
  [
    "/rules",
    rule(
      "subscribe",
      on("subscribe"),
      typed("addToListsAction", { listIdentifiers: ["newsletter"] }),
      set("properties.city", "Zürich"),
    ),
  ],
  ["/rules", loginRule],
  [
    "/rules",
    rule(
      "card",
      on("card"),
      typed("mergeProfilesOnPropertyAction", {
        mergeProfilePropertyName: "card",
        mergeProfilePropertyValue: "eventProperty::properties.card",
      }),
    ),
  ],
  ["/segments", segment("known", typed("hasEmail"))],
  ["/segments", segment("regulars", did("view", { minimumEventCount: 3, numberOfDays: 30 }))],
  ["/scoring", scoring("worth", inSegment("known"), 10)],
  ["/campaigns", { ...named("spring"), entryCondition: on("view"), cost: 300 }],
  ["/campaigns/event", { ...named("radio"), campaignId: "spring", eventDate: "2026-03-01T08:00:00Z" }],
  ["/goals", { ...named("subscribed"), targetEvent: on("subscribe") }],
  [
    "/patches/apply",
    {
      itemId: "dearer",
      patchedItemType: "campaign",
      patchedItemId: "spring",
      operation: "patch",
      data: [{ op: "replace", path: "/cost", value: 400 }],
    },
  ],
  [
    "/profiles/personasWithSessions",
    {
      persona: { itemId: "tourist", properties: { firstName: "Tove" } },
      sessions: [{ itemId: "trip", timeStamp: "2026-03-01T08:00:00Z" }],
    },
  ],
] as const;

const app = await testApp();
for (const [path, body] of definitions) await app.admin(path, body);

const consent = { scope: "shop", typeIdentifier: "mail", status: "GRANTED", statusDate: "2026-03-01T08:00:00Z" };
await app.visit("Ann", [
  view,
  login("ann@example.org"),
  { eventType: "subscribe" },
  { eventType: "modifyConsent", properties: { consent } },
]);
app.passDays(1);
await app.visit("phone", [view]);
await app.visit("phone", [login("ann@example.org")]);
await app.visit("bob", [{ eventType: "card", properties: { card: "C-7" } }]);
await app.admin("/profiles", { itemId: "gone" });
await app.admin("/profiles/gone", undefined, "DELETE");
await app.restart();

// These stay in the journal, as after a crash.
await app.visit("Ann", [view]);
await app.visit("cyd", [view]);
await app.admin("/scopes", named("blog"));

const files = [...filesUnder(join(app.home, "data"))];
writeFiles(
  target,
  Object.fromEntries(files.filter(([name, { length }]) => length > 0 && /^(contextd\.db(-wal)?$|journal)/.test(name))),
);
await app.stop();
removeScratchHomes();

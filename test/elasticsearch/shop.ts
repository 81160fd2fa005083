import type { TestApp } from "../support/app.ts";
import { increment, on, rule, typed } from "../support/definitions.ts";
import { until } from "../support/until.ts";

export const countViews = rule(
  "count-views",
  on("view"),
  increment("views"),
  typed("incrementPropertyAction", { propertyName: "views", storeInSession: true }),
);

type Admin = Pick<TestApp, "admin">;

export async function eventsOf(node: Admin, profileId: string) {
  const condition = typed("eventPropertyCondition", {
    propertyName: "profileId",
    comparisonOperator: "equals",
    propertyValue: profileId,
  });
  return Number(await node.admin("/query/event/count", condition));
}

/** A visitor's views as the profile, the session and the stored events have them. */
export async function viewsOf(node: Admin, profileId: string, sessionId = `${profileId}-session`) {
  return [
    (await node.admin(`/profiles/${profileId}`))?.properties.views,
    (await node.admin(`/profiles/sessions/${sessionId}`))?.properties.views,
    await eventsOf(node, profileId),
  ];
}

export const storeHealth = async ({ url }: { url: string }) => (await (await fetch(`${url}/health`)).json()).store;

export const caughtUp = (node: { url: string }) =>
  until(async () => {
    await Bun.sleep(50);
    const { connected, spool } = await storeHealth(node);
    return connected && spool.visits === 0;
  }, 90_000);
